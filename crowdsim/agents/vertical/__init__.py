"""How people get between floors."""
