"""How people move: consensus, speed, making room, contacts and leaving."""
