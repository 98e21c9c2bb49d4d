"""What will become of units that are in service: how many fail, and when."""
