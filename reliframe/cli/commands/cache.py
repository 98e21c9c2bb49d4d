"""`reliframe cache`: the compiled models."""

from argparse import ArgumentParser, Namespace

from reliframe.likelihood import cache

SUMMARY = "show the cache of compiled models"


def add_arguments(command: ArgumentParser) -> None:
    command.add_argument("--clear", action="store_true", help="empty it")


def run(options: Namespace) -> str:
    if options.clear:
        return f"Removed {cache.clear()} compiled models from {cache.directory()}"
    if cache.private_directory() is None:
        return f"{cache.directory()} is not used: it cannot be made, or another user can write to it"
    sizes = [each.stat().st_size for each in cache.entries()]
    return f"{cache.directory()}: {len(sizes)} compiled models, {sum(sizes) / 1e6:.1f} MB"
