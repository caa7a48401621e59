"""Where recordings come from: files, live rigs and the simulator; and how they reach the bus."""
