"""Speed and memory: `make bench` prints the tables of the page on methods."""
