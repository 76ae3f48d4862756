"""Usage histories: from issues, movements or figures by period to each part's demand."""
