"""What a user does, from start to end. The commands and the window both call these."""
