"""Networks that learn a limit state, and the checks on them.

Nothing here is public: programs use `geobeta.experiments`.
"""

__all__: list[str] = []
