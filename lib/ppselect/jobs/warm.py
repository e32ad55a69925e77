"""Two calls that the workbenches of an earlier release make. Jobs now need neither."""


def start_warm_process() -> None:
    return None


def hand_over(needs: str) -> None:
    return None
