"""First-order models on triangles: LWR, Hughes, and the nonlocal model of Colombo, Garavello and Lécureux-Mercier."""
