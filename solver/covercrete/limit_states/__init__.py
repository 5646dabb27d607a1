"""From the state at the steel to the time at which each limit state is reached."""
