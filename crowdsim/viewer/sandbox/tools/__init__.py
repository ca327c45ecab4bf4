"""The sandbox's tools. To add one, write a subclass of `Tool` and put it in `TOOLS`."""

from crowdsim.viewer.sandbox.tools import drawing, existing, openings, people
from crowdsim.viewer.sandbox.tools.tool import Tool

DEFAULT_TOOL = people.LookTool()  # chosen by Escape, and when a world is opened
FIRST_TOOL = drawing.RoomTool()  # chosen in an empty sandbox

# In the order of the toolbar.
TOOLS: tuple[Tool, ...] = (
    DEFAULT_TOOL,
    FIRST_TOOL,
    drawing.WallTool(),
    drawing.BlockTool(),
    openings.DoorwayTool(),
    openings.ExitTool(),
    people.PeopleTool(),
    existing.ShutTool(),
    existing.MoveTool(),
    existing.EraseTool(),
    drawing.StairTool(),
    drawing.InnerDoorTool(),
    drawing.SmokeTool(),
    drawing.SourceTool(),
    openings.SignTool(),
)
