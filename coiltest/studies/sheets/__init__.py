"""Each study worked out for one case: its inputs gathered, its results labelled, its charts laid out."""
