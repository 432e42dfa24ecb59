"""Short ways to declare parameters, so that like ones look and behave alike."""

from collections.abc import Mapping, Sequence

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBand,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterMatrix,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

Parameter = QgsProcessingParameterDefinition


def explained(parameter: Parameter, explanation: str) -> Parameter:
    parameter.setHelp(explanation)
    return parameter


def advanced(*parameters: Parameter) -> list[Parameter]:
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced)  # type: ignore[attr-defined]
    return list(parameters)


def number(name: str, label: str, default: float | None, explanation: str) -> Parameter:
    """No limits are declared: the core's errors say more than QGIS's "incorrect value"."""
    kind, optional = QgsProcessingParameterNumber.Type.Double, default is None
    return explained(
        QgsProcessingParameterNumber(name, label, kind, default, optional), explanation
    )


def integer(name: str, label: str, default: int, explanation: str) -> Parameter:
    kind = QgsProcessingParameterNumber.Type.Integer
    return explained(QgsProcessingParameterNumber(name, label, kind, default), explanation)


def choice(name: str, label: str, options: Sequence[str], explanation: str) -> Parameter:
    """Saved models hold the position of an option, so new ones go last."""
    return explained(QgsProcessingParameterEnum(name, label, list(options), False, 0), explanation)


def choices(
    name: str, label: str, options: Sequence[str], default: Sequence[int], explanation: str
) -> Parameter:
    parameter = QgsProcessingParameterEnum(name, label, list(options), True, list(default))
    return explained(parameter, explanation)


def flag(name: str, label: str, explanation: str, default: bool = False) -> Parameter:
    return explained(QgsProcessingParameterBoolean(name, label, default), explanation)


def text(name: str, label: str, explanation: str, default: str | None = None) -> Parameter:
    return explained(QgsProcessingParameterString(name, label, default, optional=True), explanation)


def input_grid() -> list[Parameter]:
    return [
        explained(
            QgsProcessingParameterRasterLayer("INPUT", "Gravity or magnetic grid"),
            "Field values on a level plane, in any CRS. Empty cells are allowed.",
        ),
        # Optional, because QGIS 3.22 refuses a missing band even when there is a default.
        explained(QgsProcessingParameterBand("BAND", "Band", 1, "INPUT", True), "The band to use."),
    ]


def raster(name: str, label: str, explanation: str, optional: bool = True) -> Parameter:
    return explained(QgsProcessingParameterRasterLayer(name, label, None, optional), explanation)


def any_layer(name: str, label: str, explanation: str, optional: bool = False) -> Parameter:
    """A raster, or a vector layer of any kind."""
    return explained(QgsProcessingParameterMapLayer(name, label, None, optional), explanation)


def extent(explanation: str) -> Parameter:
    return explained(QgsProcessingParameterExtent("EXTENT", "Extent", None, True), explanation)


def input_file(label: str, patterns: str, explanation: str, optional: bool = False) -> Parameter:
    parameter = QgsProcessingParameterFile("INPUT", label, optional=optional)
    parameter.setFileFilter(f"{label} ({patterns});;All files (*)")
    return explained(parameter, explanation)


def folder(name: str, label: str, explanation: str) -> Parameter:
    kind = QgsProcessingParameterFile.Behavior.Folder
    return explained(QgsProcessingParameterFile(name, label, kind, optional=True), explanation)


def rasters(name: str, label: str, explanation: str) -> Parameter:
    kind = QgsProcessing.SourceType.TypeRaster  # type: ignore[attr-defined]
    return explained(
        QgsProcessingParameterMultipleLayers(name, label, kind, None, True), explanation
    )


def map_layers(name: str, label: str, explanation: str) -> Parameter:
    kind = QgsProcessing.SourceType.TypeMapLayer  # type: ignore[attr-defined]
    return explained(
        QgsProcessingParameterMultipleLayers(name, label, kind, None, True), explanation
    )


def point(name: str, label: str, explanation: str) -> Parameter:
    return explained(QgsProcessingParameterPoint(name, label, None, True), explanation)


def typed_table(name: str, label: str, headers: Sequence[str], explanation: str) -> Parameter:
    parameter = QgsProcessingParameterMatrix(name, label, 3, False, list(headers), None, True)
    return explained(parameter, explanation)


def features(
    name: str, label: str, kind: str, explanation: str, optional: bool = False
) -> Parameter:
    """`kind` is one or more of "Point Line Polygon", or "" for any table."""
    types = [getattr(QgsProcessing.SourceType, f"TypeVector{each}") for each in kind.split(" ")]
    return explained(
        QgsProcessingParameterFeatureSource(name, label, types, None, optional), explanation
    )


def column(
    name: str,
    label: str,
    explanation: str,
    parent: str = "INPUT",
    default: str | None = None,
    optional: bool = True,
) -> Parameter:
    """A field of `parent`, of any type: numbers that are held as text are read too.

    QGIS starts a field that is not optional on the layer's first, which is its row number.
    """
    if name == "FIELD" and "empty" not in explanation:
        explanation += " Left empty, the likeliest is used, and the log names it."
    parameter = QgsProcessingParameterField(name, label, default, parent, optional=optional)
    return explained(parameter, explanation)


def attributes(
    parent: str, fields: Mapping[str, tuple[str, str]], prefix: str = ""
) -> list[Parameter]:
    """For each usual name of a field, with its label and meaning, a way to choose another."""
    return advanced(
        *(
            column(f"{prefix}{name.upper()}_FIELD", f"{label}, field", meaning, parent, name)
            for name, (label, meaning) in fields.items()
        )
    )


def earth_field(intensity: bool = True) -> list[Parameter]:
    looked_up = "Left empty, it comes from IGRF-14."
    return [
        text("DATE", "Date of the survey", "Such as 2021-01-20, for IGRF-14. Left empty, today."),
        *advanced(
            *[number("INTENSITY", "Field's intensity (nT)", None, looked_up)] * intensity,
            number("INCLINATION", "Field's inclination (°, down)", None, looked_up),
            number("DECLINATION", "Field's declination (°, east of true north)", None, looked_up),
        ),
    ]


def magnetisation() -> list[Parameter]:
    induced = "Of the induced and remanent parts together. Left empty, it is the field's."
    return advanced(
        number("MAGNETISATION_INCLINATION", "Magnetisation's inclination (°, down)", None, induced),
        number(
            "MAGNETISATION_DECLINATION",
            "Magnetisation's declination (°, east of true north)",
            None,
            induced,
        ),
    )


def grid_noise() -> Parameter:
    return number(
        "NOISE",
        "Noise (unit of the field; empty: estimate it)",
        None,
        "The standard deviation of the grid's random error. Zero damps nothing.",
    )


def edge_slope() -> Parameter:
    return choice(
        "SLOPE",
        "Beyond the edges, the regional slope",
        ["Carries on", "Carries on only if it stands clear of the anomalies"],
        "With the first, any regional plane passes unchanged. The second does better on a window "
        "of a larger survey, whose border cuts through anomalies.",
    )


def keep_wild() -> Parameter:
    return flag(
        "KEEP_WILD",
        "Keep wild cells",
        "A cell that stands out as no source a cell deep can would spread over the map. It is "
        "filled from its neighbours, with a warning, unless you keep it.",
    )


def crs(explanation: str, label: str = "CRS of the coordinates") -> Parameter:
    return explained(QgsProcessingParameterCrs("CRS", label, None, True), explanation)


def unit() -> Parameter:
    return text(
        "UNIT",
        "Unit of the field, such as nT or mGal",
        "Shown in the legend and stored with the result. Left empty, it is the input's own.",
    )


def match_colours() -> Parameter:
    return flag(
        "MATCH_COLOURS",
        "Use the input's colour range",
        "Gives the result the same colours as the input, so that the two can be compared.",
    )


def output_grid(name: str, label: str, by_default: bool = True) -> Parameter:
    optional = name != "OUTPUT"
    return explained(
        QgsProcessingParameterRasterDestination(name, label, None, optional, by_default),
        "GeoTIFF (.tif) or Surfer (.grd).",
    )


def output_picture(label: str) -> Parameter:
    return explained(
        QgsProcessingParameterRasterDestination("OUTPUT", label, None, True, False),
        "Red, green, blue and alpha on the grid's own cells, as GeoTIFF (.tif).",
    )


def output_file(label: str, kinds: str, explanation: str) -> Parameter:
    parameter = QgsProcessingParameterFileDestination("OUTPUT", label, kinds, None, True)
    return explained(parameter, explanation)


def output_features(name: str, label: str, by_default: bool = True) -> Parameter:
    kind, optional = QgsProcessing.SourceType.TypeVectorAnyGeometry, name != "OUTPUT"  # type: ignore[attr-defined]
    return explained(
        QgsProcessingParameterFeatureSink(name, label, kind, None, optional, by_default),
        "A layer in any format, or a table as XLSX, ODS or CSV.",
    )


def output_folder(name: str, label: str, explanation: str) -> Parameter:
    return explained(QgsProcessingParameterFolderDestination(name, label), explanation)


def report() -> Parameter:
    return explained(
        QgsProcessingParameterFileDestination(
            "REPORT", "Report", "HTML files (*.html)", None, True
        ),
        "A self-contained page with plots.",
    )
