import cadquery as cq
from OCP.gp import gp_Trsf


def placed(solid, pose):
    """The solid at a rigid pose (4, 4), sharing its geometry."""
    motion = gp_Trsf()
    motion.SetValues(*map(float, pose[:3].ravel()))
    return solid.moved(cq.Location(motion))
