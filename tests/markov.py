"""A small solver for continuous-time Markov chains, to check the simulator against."""

import numpy as np


def stationary(start, moves):
    """`moves(state)` lists (next state, rate). Returns each reachable state's long-run share."""
    states, rates = {start: 0}, []
    pending = [start]
    while pending:
        state = pending.pop()
        for target, rate in moves(state):
            if rate > 0:
                if target not in states:
                    states[target] = len(states)
                    pending.append(target)
                rates.append((states[state], states[target], rate))
    balance = np.zeros((len(states), len(states)))
    for source, target, rate in rates:
        balance[target, source] += rate
        balance[source, source] -= rate
    balance[-1] = 1
    return dict(zip(states, np.linalg.solve(balance, np.eye(len(states))[-1]), strict=True))
