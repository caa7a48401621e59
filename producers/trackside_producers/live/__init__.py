"""Live sources on a rig: a watched folder, and UDP frames. Both hand their runs to the spool."""
