from tests.commands import command

__all__ = ["command"]
