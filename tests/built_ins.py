import reliframe as rf

BUILT_INS = [
    name
    for name, cls in rf.registry.models.items()
    if rf.registry.is_built_in(cls) and issubclass(cls, rf.LifetimeModel)
]
"""The names of the built-in lifetime models."""
