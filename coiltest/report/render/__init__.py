"""A module for each output. They render blocks, and know no kind of test."""
