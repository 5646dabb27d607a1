"""This package turns the state at the steel into the time at which each limit state is reached."""
