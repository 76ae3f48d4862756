# How a table is read. Use it with --reading, or with the key 'reading' in a scenario.
# Options that are given beside it are laid over it.
reading_format: 1
columns:
  quantity: Stk
  date: Tag
  part: Teil
where:
- Ruch=RW
dates: dmy
layout: list
