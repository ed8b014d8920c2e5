"""Probability: variables, standard normal space, and the reliability methods.

Nothing here is public: programs use `geobeta.experiments`.
"""

__all__: list[str] = []
