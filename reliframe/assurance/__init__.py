"""What a test with few failures or none shows, and the test that would show a requirement."""

from reliframe.assurance.bound import Demonstrated, demonstrated
from reliframe.assurance.design import Demonstration, demonstration

__all__ = ["Demonstrated", "Demonstration", "demonstrated", "demonstration"]
