"""What every other package needs: errors, text files, memory checks, machine code. Internal."""

__all__: list[str] = []
