"""The `mqtt` and `alerts` sections of a bench file."""

from calibration.files import Section


class MqttSettings(Section):
    url: str


class AlertSettings(Section):
    pass
