"""The evaluator (`signals`, `judging`, `procedures`) and the Faust agents that run it (`stream`)."""
