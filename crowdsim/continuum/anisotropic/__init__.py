"""Speeds that depend on direction, after Cartee and Vladimirsky: profiles, plans, games and two crowds."""
