"""Speed and memory against peers, in one run and at equal accuracy: `make bench`."""
