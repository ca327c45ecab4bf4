"""The Hughes model on a network (Camilli, Festa and Tozza)."""
