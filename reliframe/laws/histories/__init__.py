"""Life under stresses that change with time: cumulative exposure."""
