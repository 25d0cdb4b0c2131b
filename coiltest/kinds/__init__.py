"""A folder for each kind of test. `registry` lists them, and they never import each other."""
