"""What readers need to know of a CRS. pyproj supplies it outside QGIS, and GDAL inside."""

from typing import Protocol

from ..survey.frame import Bounds, Frame


class Projections(Protocol):
    def wkt_of(self, crs: str) -> str:
        """WKT for text such as "EPSG:32610". No text gives none."""

    def linear_unit(self, wkt: str) -> float | None:
        """Metres per map unit, or None if the CRS is in angles."""

    def frame_of(self, wkt: str, bounds: Bounds) -> Frame: ...
