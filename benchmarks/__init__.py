"""Benchmarks, on simulated runs. Each module has `measure(quick) -> list[Row]`."""

Row = tuple[str, str, str, bool]  # measure, result, target, and whether it is met
