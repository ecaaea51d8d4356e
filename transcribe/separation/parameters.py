"""The `[stems.NAME]` tables of song.toml, one model a method, and a part's `partials` table."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal, Self, get_args

from pydantic import AfterValidator, Field, model_validator

from notation.declaration import Parameters, parameter
from transcribe.limits import MAX_AUDIO_SECONDS

MIX = "mix"
MODEL_SUFFIX = ".npz"
MAX_COMPONENTS = 512  # four times the most in Topel and Casey's pieces
MAX_HZ = 200_000  # above half of any sample rate in use
MAX_RANGES = 500  # spans or regions in one stem

Role = Literal["lead", "chords", "bass", "drums"]
ROLES: tuple[Role, ...] = get_args(Role)


def _rising(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] >= pair[1]:
        raise ValueError(f"[{pair[0]:g}, {pair[1]:g}] is empty. Write the lower number first")
    return pair


_Position = Annotated[float, Field(ge=-1, le=1)]
_Hz = Annotated[float, Field(ge=0, le=MAX_HZ)]
_Seconds = Annotated[float, Field(ge=0, le=MAX_AUDIO_SECONDS)]
_Number = Annotated[int, Field(ge=1, le=2 * MAX_COMPONENTS)]
Positions = Annotated[tuple[_Position, _Position], AfterValidator(_rising)]
Band = Annotated[tuple[_Hz, _Hz], AfterValidator(_rising)]
Span = Annotated[tuple[_Seconds, _Seconds], AfterValidator(_rising)]
Spans = Annotated[tuple[Span, ...], Field(max_length=MAX_RANGES)]

_WINDOW_HELP = "Length of a frame: longer parts close pitches, shorter keeps attacks."
_ITERATIONS_HELP = "Most rounds of fitting."
_PAN_HELP = "Range of pan, from -1 (left) to +1 (right)."
_PHASE_HELP = "Range of phase of right against left, in half turns: 0 is narrow, -1 and +1 are opposed."


class Stem(Parameters):
    """What every stem has."""

    method: str = parameter(..., "How the stem is made.")
    source: str = parameter(MIX, 'What it is taken from: "mix", or another stem.')

    @property
    def files(self) -> tuple[str, ...]:
        """The user's files that it names, as written."""
        return ()


class SpectralStem(Stem):
    """A stem cut from a spectrogram."""

    HOPS_A_WINDOW: ClassVar[int] = 4

    window_ms: float = parameter(93.0, _WINDOW_HELP, ge=5, le=1000)
    hop_ms: float | None = parameter(
        None, "Time between frames, from 1/16 to 1/2 of the window; automatic if not given.", ge=1, le=500
    )
    fft_windows: int = parameter(1, "FFT size, as a multiple of the window.", ge=1, le=8)

    @model_validator(mode="after")
    def _frames_overlap(self) -> Self:
        low, high = self.window_ms / 16, self.window_ms / 2
        if self.hop_ms is not None and not low <= self.hop_ms <= high:
            raise ValueError(
                f"hop_ms must be from {low:g} to {high:g} with window_ms = {self.window_ms:g}. Change one"
            )
        return self


class Region(Parameters):
    """A rectangle of the stereo image. A side that is not given is open."""

    pan: Positions | None = parameter(None, _PAN_HELP)
    phase: Positions | None = parameter(None, _PHASE_HELP)
    hz: Band | None = parameter(None, "Range of frequency.")
    seconds: Span | None = parameter(None, "The span of time in which it applies.")
    mute: bool = parameter(False, "Take the rectangle out, rather than solo it.")


class SpatialStem(SpectralStem):
    """Rectangles of the stereo image (Kant 2.2). The spatial stems of one source are made together."""

    HOPS_A_WINDOW: ClassVar[int] = 3  # a fourth gains it nothing

    method: Literal["spatial"] = parameter("spatial", "Rectangles of the stereo image.")
    mode: Literal["amplitude", "phase"] = parameter(
        "amplitude", "Place sound by pan, or by phase, which parts wide or reverberant sound from narrow."
    )
    pan: Positions | None = parameter(None, _PAN_HELP, common=True)
    phase: Positions | None = parameter(None, _PHASE_HELP)
    hz: Band | None = parameter(None, "Range of frequency of the `pan` or `phase` rectangle.", common=True)
    regions: tuple[Region, ...] = parameter(
        (), "More rectangles: tables of pan or phase, hz, seconds and mute.", max_length=MAX_RANGES
    )
    mask: Literal["shared", "soft", "binary"] = parameter(
        "shared", "Share a bin between the sources in it, fade at the edges, or give it whole, as Kant does."
    )
    softness: float = parameter(0.15, "Width of a soft edge, in units of pan or phase.", ge=0, le=1)
    smoothing_ms: float = parameter(
        40.0, "Time over which a bin's position is steadied; binary masks take none.", ge=0, le=1000
    )

    @property
    def rectangles(self) -> tuple[Region, ...]:
        """Its regions, with the one written in the stem's own table first."""
        if self.pan or self.phase or self.hz:
            return (Region(pan=self.pan, phase=self.phase, hz=self.hz), *self.regions)
        return self.regions

    @model_validator(mode="after")
    def _rectangles_suit_the_mode(self) -> Self:
        right, wrong, other = (
            ("pan", "phase", "phase") if self.mode == "amplitude" else ("phase", "pan", "amplitude")
        )
        if any(getattr(region, wrong) for region in self.rectangles):
            raise ValueError(f'{wrong} needs mode = "{other}". Set that, or write {right} in its place')
        if not self.rectangles:
            raise ValueError(f"a spatial stem needs a rectangle. Add {right} = [-0.2, 0.2], or regions")
        return self


class FactorizedStem(SpectralStem):
    """A stem made of spectral bases and their activations."""

    iterations: int = parameter(60, _ITERATIONS_HELP, ge=1, le=2000)
    tolerance: float = parameter(
        1e-4, "Stop when a round improves the fit by less than this share; 0 never stops.", ge=0, le=0.1
    )
    seed: int = parameter(0, "Another seed gives another, equally good, fit.", ge=0, le=2**32 - 1)


class PlcaStem(FactorizedStem):
    """One source of a PLCA fit (Kant 2.3). The PLCA stems of one source are fitted together."""

    method: Literal["plca"] = parameter("plca", "Spectra that are learnt from examples, or while fitting.")
    window_ms: float = parameter(186.0, _WINDOW_HELP, ge=5, le=1000)
    iterations: int = parameter(30, _ITERATIONS_HELP, ge=1, le=2000)
    train: Spans | str | tuple[str, ...] = parameter(
        (),
        "Where it sounds alone: spans of the source in seconds, or files of audio or saved models (.npz).",
        common=True,
    )
    silent: Spans = parameter((), "Spans of the source, in seconds, in which it does not play.", common=True)
    hz: Band | None = parameter(None, "Range of frequency outside which it has no sound.")
    share: float = parameter(
        1.0, "Its components are this share times `resolution`.", gt=0, le=8, common=True
    )
    resolution: int = parameter(50, "Components of a stem whose share is 1.", ge=1, le=256)
    basis_sparsity: float = parameter(0.0, "Favour bases with few, sharp peaks.", ge=0, le=1)
    activation_sparsity: float = parameter(0.0, "Favour few components at a time.", ge=0, le=1)
    continuity: float = parameter(0.0, "Favour activations that change slowly.", ge=0, le=1)
    adaptation: float = parameter(0.2, "How far trained bases may move to suit the mix.", ge=0, le=1)
    transpose: int = parameter(
        0, "Also try trained bases up to this many semitones higher and lower.", ge=0, le=12
    )
    contrast: float = parameter(
        1.5, "Power of the masks: higher leaks less and leaves more holes.", ge=0.5, le=8
    )
    role_weight: float | None = parameter(
        None, "The say of the network that hears roles; 0 is PLCA alone. Automatic if not given.", ge=0, le=1
    )
    context_frames: int = parameter(1, "Frames on each side that a basis also spans.", ge=0, le=4)
    bands_per_octave: int = parameter(36, "Fineness of the bases in frequency.", ge=6, le=192)

    @property
    def components(self) -> int:
        return max(round(self.share * self.resolution), 1)

    @property
    def files(self) -> tuple[str, ...]:
        if isinstance(self.train, str):
            return (self.train,)
        return tuple(item for item in self.train if isinstance(item, str))

    @property
    def spans(self) -> tuple[tuple[float, float], ...]:
        """The spans of the source that it is trained on."""
        return tuple(item for item in self.train if not isinstance(item, str))


class RoleStem(Stem):
    """What plays a role in a band, as a small network hears it. It needs neither training nor stereo."""

    method: Literal["role"] = parameter("role", "The lead, chords, bass or drums of a band.")
    roles: tuple[Role, ...] = parameter(
        ..., "Any of lead (a singer or a wind soloist), chords, bass and drums.", min_length=1, common=True
    )
    faintest_db: float = parameter(
        -28.0, "A role this far under the whole for two seconds is taken to rest.", ge=-120, le=-10
    )


class RestStem(Stem):
    """What other stems left of the source."""

    method: Literal["rest"] = parameter("rest", "What the other stems left.")
    without: tuple[str, ...] = parameter(
        (), "The stems to take out; if none is named, the others of the same source.", common=True
    )


class SplitStem(SpectralStem):
    """One side of a split into steady and sudden sound, by median filters (FitzGerald 2010)."""

    method: Literal["harmonic", "percussive"] = parameter(..., "The steady or the sudden part.")
    steady_ms: float = parameter(400.0, "How long a partial must hold to be harmonic.", ge=20, le=3000)
    broad_hz: float = parameter(180.0, "How broad a stroke must be to be percussive.", ge=20, le=2000)
    margin: float = parameter(
        1.0, "Above 1, doubtful sound goes to neither side and is left to the rest.", ge=1, le=10, common=True
    )


class BandStem(Stem):
    """A band of frequency."""

    method: Literal["band"] = parameter("band", "A band of frequency.")
    hz: Band = parameter(..., "The lowest and highest frequency.", common=True)
    edge_octaves: float = parameter(0.33, "Width of the fade at each edge.", ge=0, le=4)


class ComponentsStem(FactorizedStem):
    """Chosen latent components of the source (Topel and Casey 2011)."""

    method: Literal["components"] = parameter("components", "Chosen latent components.")
    count: int = parameter(
        8, "Components that the source is split into.", ge=1, le=MAX_COMPONENTS, common=True
    )
    take: tuple[_Number, ...] = parameter(
        (1,), "The components to keep, numbered from 1.", min_length=1, max_length=MAX_COMPONENTS, common=True
    )
    algorithm: Literal["plca", "isa"] = parameter("plca", "plca, or isa: independent subspace analysis.")
    block_seconds: float | None = parameter(
        None, "Analyse blocks of this length apart, rather than the whole.", ge=1, le=10
    )

    @model_validator(mode="after")
    def _taken_components_exist(self) -> Self:
        if max(self.take) > self.count:
            raise ValueError(f"take names component {max(self.take)}, but count is {self.count}. Raise count")
        return self


class CrossStem(FactorizedStem):
    """Bases joined to other activations than their own (Burred 2016)."""

    method: Literal["cross"] = parameter("cross", "Bases joined to other activations than their own.")
    count: int = parameter(
        8, "Components that each sound is split into.", ge=1, le=MAX_COMPONENTS, common=True
    )
    pairs: tuple[tuple[_Number, _Number], ...] | None = parameter(
        None,
        "Pairs of [basis, activation], numbered from 1; those of `other` follow the source's.",
        max_length=16 * MAX_COMPONENTS,
        common=True,
    )
    switchboard: Literal["reconstruct", "scramble", "random"] = parameter(
        "scramble", "With no pairs: reconstruct, scramble (one to one) or random.", common=True
    )
    boost_db: float = parameter(
        0.0, "How far a bin may be raised; at 0 the filter only takes away.", ge=0, le=40
    )
    factors: str | None = parameter(None, "A file of saved bases and activations, used in place of fitting.")
    other: str | None = parameter(None, "An audio file: a second sound to cross with the source.")
    other_factors: str | None = parameter(None, "A file of saved bases and activations for `other`.")

    @property
    def files(self) -> tuple[str, ...]:
        return tuple(name for name in (self.factors, self.other, self.other_factors) if name)

    @model_validator(mode="after")
    def _other_factors_have_a_sound(self) -> Self:
        if self.other_factors and not self.other:
            raise ValueError("other_factors needs the sound that they came from. Name it in other")
        return self


class LoopStem(Stem):
    """One loop of music that is built from loops (Coffin)."""

    method: Literal["loop"] = parameter("loop", "One of the loops that the source is built from.")
    loop: int = parameter(1, "Which loop, numbered from 1.", ge=1, le=64, common=True)
    block_seconds: float | None = parameter(
        None, "Length of a loop; if not given, a bar of the song.", ge=0.1, le=120, common=True
    )


STEM_METHODS: Mapping[str, type[Stem]] = {
    "spatial": SpatialStem,
    "plca": PlcaStem,
    "role": RoleStem,
    "rest": RestStem,
    "harmonic": SplitStem,
    "percussive": SplitStem,
    "band": BandStem,
    "components": ComponentsStem,
    "cross": CrossStem,
    "loop": LoopStem,
}


class PartialParameters(Parameters):
    """Notating a stem's components: partials as pitches, activations as rhythm and dynamics."""

    enabled: bool = parameter(False, "Notate the stem's components, rather than listen to it.", common=True)
    hz: Band = parameter((50.0, 4200.0), "Range of frequency in which partials are taken.", common=True)
    partial_range_db: float = parameter(
        40.0, "Partials this far under a component's strongest are left out.", ge=0, le=100
    )
    dynamic_range_db: float = parameter(
        40.0, "A component rests while it is this far under its loudest moment.", ge=3, le=100
    )
    rise_db: float = parameter(6.0, "A swell of this much begins a new note.", ge=0.5, le=40, common=True)
    shortest_ms: float = parameter(100.0, "No note is shorter than this.", ge=10, le=5000)
