"""The Faust agents, and the state that they keep. Only `agents` and `transport` know of Faust."""
