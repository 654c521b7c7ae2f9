"""How a part learns that it is being built for an ASIC."""

ASIC = object()  # the platform with which `Asic` elaborates a core


def is_asic(platform: object) -> bool:
    """For a part's `elaborate`. A platform that wraps another has it as `outer`."""
    return platform is ASIC or (hasattr(platform, "outer") and is_asic(platform.outer))
