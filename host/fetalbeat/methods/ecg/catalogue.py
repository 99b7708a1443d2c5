"""The methods for each kind of ECG, the default first."""

from typing import Any

from fetalbeat.core.method import Method, NoSettings
from fetalbeat.methods.ecg.direct import TemplateSettings, template
from fetalbeat.methods.ecg.matonia import MatoniaSettings, matonia
from fetalbeat.methods.ecg.separation import separation

DIRECT: tuple[Method[Any], ...] = (Method("template", template, TemplateSettings()),)

ABDOMINAL: tuple[Method[Any], ...] = (
    Method("separation", separation, NoSettings()),
    Method("matonia", matonia, MatoniaSettings()),
)
