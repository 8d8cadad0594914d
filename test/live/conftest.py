from fixtures import bag, launch, rig, ros

__all__ = ["bag", "launch", "rig", "ros"]
