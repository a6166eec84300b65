"""The public names. They keep working from release to release; all others may change."""
# ruff: noqa: I001

# Analyses
from .analysis.reflectance.ageing import ageing as ageing
from .analysis.reflectance.cleanliness import cleanliness as cleanliness
from .analysis.reflectance.conic import conic as conic
from .analysis.reflectance.glass import glass as glass
from .analysis.by_group import by_group as by_group
from .analysis.collector.iam import iam as iam
from .analysis.concentrator.incidence import incidence as incidence
from .analysis.concentrator.intercept import intercept as intercept
from .analysis.concentrator.offnormal import offnormal as offnormal
from .analysis.concentrator.rank import rank as rank
from .analysis.reflectance.read import read as read
from .analysis.soiling.history import soiling as soiling
from .analysis.soiling.forecast.forecast import forecast as forecast
from .analysis.reflectance.specularity import specularity as specularity
from .analysis.reflectance.weigh import weigh as weigh
from .job.run import run_job as run_job
from .job.draft import draft_job as draft_job

# What the analyses take
from .analysis.reflectance.aperture_readings import aperture_readings as aperture_readings
from .analysis.collector.iam_points import IamPoints as IamPoints
from .analysis.concentrator.plant import Plant as Plant
from .formats.mirror_table import Mirror as Mirror
from .formats.options import ReadOptions as ReadOptions
from .formats.spectra import read_spectra as read_spectra
from .optics.intercept import OpticalErrors as OpticalErrors
from .optics.intercept import Trough as Trough
from .optics.spectrum import Spectrum as Spectrum
from .optics.specularity import Specularity as Specularity
from .optics.weighting import InstrumentUncertainty as InstrumentUncertainty

# Results and errors
from .errors import DeviceError as DeviceError
from .errors import HeliospecError as HeliospecError
from .errors import InputError as InputError
from .errors import StoreError as StoreError
from .results import Result as Result

# Plots, reports and exports
from .export.collector import export_pvlib as export_pvlib
from .export.collector import export_pvsyst as export_pvsyst
from .export.collector import export_sam_water_heating as export_sam_water_heating
from .export.data import export_data as export_data
from .export.heliosoil import export_heliosoil as export_heliosoil
from .export.sam_mirror import export_sam_mirror as export_sam_mirror
from .export.soltrace import export_soltrace as export_soltrace
from .presentation.tables import write_tables as write_tables
from .report.compose import compose_report as compose_report
from .presentation.html import write_report as write_report
from .report.mirrors import MirrorTest as MirrorTest
from .presentation.plots import write_plot as write_plot

# Measuring, and the store
from .analysis.stored_runs import list_runs as list_runs
from .device.measure import measure_collector as measure_collector
from .device.measure import measure_irradiance as measure_irradiance
from .device.measure import measure_mirror as measure_mirror
from .device.pull import pull as pull
from .device.pull import pull_card as pull_card
from .optics.plane import Plane as Plane
from .device.survey import survey as survey
from .analysis.soiling.survey.mean import SurveyMethod as SurveyMethod
from .analysis.soiling.survey.plan import plan_survey as plan_survey
from .field.server import serving_field as serving_field
from .store.database import open_store as open_store

# Looking after an instrument
from .device.calibration.procedure import calibrate as calibrate
from .device.calibration.session import Certificate as Certificate
from .device.calibration.session import CalibrationChoices as CalibrationChoices
from .device.calibration.session import CalibrationGuide as CalibrationGuide
from .device.calibration.versions import calibration_history as calibration_history
from .device.calibration.versions import restore_calibration as restore_calibration
from .device.calibration.versions import save_calibration as save_calibration
from .device.characterise import characterise as characterise
from .device.configure import ConfigChanges as ConfigChanges
from .device.configure import check_config as check_config
from .device.configure import configure as configure
from .device.deploy import deploy as deploy
from .device.deploy import write_bundle as write_bundle
from .device.doctor import doctor as doctor
from .device.status import status as status

# Stations
from .analysis.soiling.mirror import SoilingSettings as SoilingSettings
from .analysis.soiling.correct import correct as correct
from .analysis.soiling.handheld import RemovedLog as RemovedLog
from .analysis.soiling.handheld import import_log as import_log
from .analysis.soiling.handheld import remove_log as remove_log
from .analysis.soiling.site import site_settings as site_settings
from .store.checking import check_store as check_store
from .store.copying import backup_store as backup_store
from .store.copying import copy_store as copy_store
from .device.cleaned import mark_cleaned as mark_cleaned
from .mqtt.keys import station_key as station_key
from .mqtt.listener import Listener as Listener
from .mqtt.send import send_command as send_command
from .web.server import Served as Served
from .web.server import serving as serving

# The simulator
from .demo.run import run_demo as run_demo
from .sim.serve import simulate_station as simulate_station
from .sim.simulator import Simulator as Simulator
from .sim.station import Broker as Broker

# What the functions return
from .analysis.reflectance.ageing import AgeingResult as AgeingResult
from .analysis.reflectance.aperture_readings import ApertureReadings as ApertureReadings
from .analysis.reflectance.cleanliness_result import CleanlinessResult as CleanlinessResult
from .analysis.reflectance.conic_result import ConicResult as ConicResult
from .analysis.reflectance.glass import GlassResult as GlassResult
from .analysis.reflectance.read import Spectra as Spectra
from .analysis.reflectance.specularity import SpecularityResult as SpecularityResult
from .analysis.reflectance.weigh_result import WeighResult as WeighResult
from .analysis.concentrator.incidence import IncidenceResult as IncidenceResult
from .analysis.concentrator.intercept import InterceptResult as InterceptResult
from .analysis.concentrator.offnormal import OffnormalResult as OffnormalResult
from .analysis.concentrator.rank_result import RankResult as RankResult
from .analysis.by_group import GroupedResult as GroupedResult
from .analysis.collector.iam_result import IamResult as IamResult
from .analysis.soiling.result import SoilingResult as SoilingResult
from .analysis.soiling.forecast.result import ForecastResult as ForecastResult
from .analysis.soiling.survey.plan import Survey as Survey
from .analysis.soiling.survey.result import Surveyed as Surveyed
from .analysis.soiling.survey.spot_reading import SpotReading as SpotReading
from .demo.checks import Demo as Demo
from .device.calibration.procedure import Calibrated as Calibrated
from .device.calibration.versions import Copied as Copied
from .device.calibration.versions import Versions as Versions
from .device.characterise import Characterisation as Characterisation
from .device.cleaned import Cleaned as Cleaned
from .device.configure import Configuration as Configuration
from .device.deploy import Deployed as Deployed
from .device.doctor import Diagnosis as Diagnosis
from .device.measured import Measured as Measured
from .device.pull import Pull as Pull
from .device.status import Status as Status
from .export.exported import Exported as Exported
from .job.draft import JobDraft as JobDraft
from .job.result import JobResult as JobResult
from .field.server import FieldPage as FieldPage
from .mqtt.keys import StationKey as StationKey
from .mqtt.listener import Listened as Listened
from .mqtt.send import Sent as Sent
from .report.compose import ReportResult as ReportResult
from .sim.station import StationRun as StationRun
from .analysis.stored_runs import RunList as RunList
from .store.checking import Checked as Checked
from .store.copying import StoreCopy as StoreCopy
from .store.corrections import Correction as Correction
from .store.gaps import Gap as Gap
from .analysis.soiling.correct import Corrected as Corrected
from .analysis.soiling.site import Site as Site
from .store.database import Store as Store

# The physics, as pure functions on arrays
from . import optics as optics

# Earlier names of some classes above
Changes = ConfigChanges
Choices = CalibrationChoices
Guide = CalibrationGuide
Instrument = InstrumentUncertainty
Method = SurveyMethod
Settings = SoilingSettings

__version__: str
