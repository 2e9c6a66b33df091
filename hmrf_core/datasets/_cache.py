"""Where the course's files come from, and the cache that holds them."""

import hashlib
import os
from pathlib import Path
from typing import NamedTuple

import pooch

from hmrf_core import _checks
from hmrf_core.errors import DataUnavailableError, InputError


class Source(NamedTuple):
    """An original file: its folder at a pinned commit, and its checksum."""

    folder: str
    sha256: str


HOST = "https://raw.githubusercontent.com"
_BIOWEB = "jbogp/bioWeb3D/cdddbc8f91b39f900990d87245d3323578ba9cb4/utils/CSV_converters"
_GIMME = "vanheeringen-lab/gimmemotifs/74512747f54102500a248d56db5b469fc75961bc/data"
_PYHRF = "pyhrf/pyhrf/dd0a08559b06edd85562e42e7b50a81c7178c3b8/python/pyhrf/datafiles"
_ARDCA = "pagnani/ArDCAData/bfd54c6c4f9f8b2f14b6788ed1feca66b37c4ce8/data/PF00014"
# A data set goes by its loader's name. So does its folder in the cache, but for these.
_FOLDERS = {"phage_lambda": "lambda"}
SOURCES = {
    "platynereis": {
        "binarized.txt": Source(
            _BIOWEB, "770efde435355addbc094981fc8cdf4fc1f9619320ff7a22c15d08eb94eee465"
        ),
        "6um.csv": Source(
            _BIOWEB, "88505ae9790af9328cc56c98d1abc0bae4505d22e7d73de854b7c9ba6fc20d32"
        ),
        "genes_names_list.tab": Source(
            "jbogp/MRF_Platynereis_2014/1a348d0ec155ed88632b92d6dfe51c48aa9095fb/data",
            "8c3028a6638fb27ebb03136af208e828e24e98ae7946ba932768a6dc498cc578",
        ),
    },
    "osmfish": {
        "osmFISH_SScortex_mouse_all_cells.loom": Source(
            "drieslab/spatial-datasets/12a495fe6b2394a703f570615b3470d3b3d2bec8"
            "/data/2018_osmFISH_SScortex/raw_data",
            "6153b56b300280e0cbd2eb45377eea4a5e85606bed739c96eb02feee5f53bc63",
        ),
    },
    "ctcf": {
        "Gm12878.CTCF.top500.w200.fa": Source(
            f"{_GIMME}/examples",
            "da17b421f197986ae53a7153e3ee2c47a53d92ccec4abbdf6931af86b8b6efda",
        ),
    },
    "jaspar": {
        "JASPAR2022_vertebrates.pfm": Source(
            f"{_GIMME}/motif_databases",
            "0dc530939dfba5c7183228dc0fc5c86ef01a72f0ceb48d7e548e816748cf7e01",
        ),
    },
    "localizer": {
        "paradigm_loc.csv": Source(
            _PYHRF, "4892569ae77a016e24c2654893377c3ad5dc040ecd4a075d33071d2a1ae4bf4f"
        ),
        "real_data_vol_4_regions_BOLD.nii.gz": Source(
            _PYHRF, "f403b4dda4e50116c34d0ac5aa0bf18dcb0cad8454bdafd71779a3aa1a338507"
        ),
        "real_data_vol_4_regions_anatomy.nii.gz": Source(
            _PYHRF, "3ce0e6bb3db20b0e28b8ee0e9f70b6b590e15c395e04f1965c966e6e67bd2f21"
        ),
        "real_data_vol_4_regions_mask.nii.gz": Source(
            _PYHRF, "052fb42caa4950232e8691adafb31346bf3a910ca524f9160ec6303ac26849b6"
        ),
    },
    "endive": {
        "besag.endive.txt": Source(
            "kwstat/agridat/5919e3fb126c9c6da48946d0e8648d410dbddc53/data",
            "58f22c3a9d2ba0fdbb2c7fdd42de2768251d2a1aaeacffa974dade19b2b84d00",
        ),
    },
    "phage_lambda": {
        "lambda_virus.fa": Source(
            "BenLangmead/bowtie2/f99fd24a21afdeced587e036e81ca51ac6d8e7ed/example/reference",
            "0a04f81952deb68c204e8ae67e0573cb97d348f18ab1b527630d57c294028cf5",
        ),
    },
    "kunitz": {
        "PF00014_mgap6.fasta.gz": Source(
            _ARDCA, "771fce05d3c69bdc775a6f4f24f7a7a0853c217d8d2f29bfd5d168dfe51de831"
        ),
        "PF00014_struct.dat": Source(
            _ARDCA, "6589d02d940525334fcf25d5e0c2972cbf97b0f126cc89626d157a231a26a469"
        ),
    },
}


def downloadable() -> list[str]:
    """The names that `fetch` takes: the loaders whose files do not come with the package.

    Examples
    --------
    >>> "osmfish" in downloadable(), "crp" in downloadable()
    (True, False)
    """
    return list(SOURCES)


def cache_folder() -> Path:
    """The folder that ``HMRF_DATA`` names, or else this user's cache directory.

    Examples
    --------
    >>> cache_folder().is_absolute()
    True
    """
    return Path(os.environ.get("HMRF_DATA") or pooch.os_cache("hmrf-core")).expanduser().resolve()


def fetch(name: str, *, folder: str | os.PathLike[str] | None = None) -> Path:
    """Make sure that a data set's files are in a cache, and return the folder that holds them.

    Parameters
    ----------
    name : str
        One of `downloadable()`, such as ``"platynereis"``.
    folder : path, optional
        The cache to fill, if not `cache_folder()`. Files in the usual cache are copied into it.

    Raises
    ------
    DataUnavailableError
        If a file is missing and cannot be downloaded, or ``HMRF_OFFLINE=1`` forbids it.
    InputError
        If a file's checksum is wrong, or it cannot be read. A cached file is left as it is.

    Examples
    --------
    >>> fetch("osmfish").name  # doctest: +SKIP
    'osmfish'
    """
    _checks.choice("name", name, SOURCES)
    usual = cache_folder() / _FOLDERS.get(name, name)
    home = usual if folder is None else Path(folder).expanduser() / usual.name
    for file, source in SOURCES[name].items():
        if _is_cached(home / file, source):
            continue
        if _is_cached(usual / file, source):
            _store(home / file, source, copy_of=usual / file)
        elif os.environ.get("HMRF_OFFLINE", "0") not in ("", "0"):
            raise _unavailable(home / file, "HMRF_OFFLINE forbids downloads")
        else:
            _store(home / file, source)
    return home


def _is_cached(path: Path, source: Source) -> bool:
    """Whether the file is there. One that is there and cannot be used is an error."""
    try:
        content = path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        return False
    except OSError as error:
        raise InputError(
            f"{path} cannot be read ({error.strerror}). Mend its permissions or move it away, "
            "or set HMRF_DATA to another folder."
        ) from error
    # Pooch would silently fetch a changed file again, and so hide whatever changed it.
    if hashlib.sha256(content).hexdigest() != source.sha256:
        raise InputError(
            f"{path} has the wrong checksum: it was edited or damaged. Move it away, and the "
            "original will be downloaded again."
        )
    return True


def _store(path: Path, source: Source, copy_of: Path | None = None) -> None:
    """Download or copy one file. Pooch moves it into place only once its checksum is right."""

    def copy(url: str, output: str, _: object) -> None:
        assert copy_of is not None
        Path(output).write_bytes(copy_of.read_bytes())

    url = f"{HOST}/{source.folder}/{path.name}"
    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel("WARNING")
    try:
        pooch.retrieve(
            url,
            known_hash=f"sha256:{source.sha256}",
            fname=path.name,
            path=path.parent,
            downloader=copy if copy_of else pooch.HTTPDownloader(timeout=20),
        )
        path.chmod(0o644)  # a class may share one cache
    except OSError as error:
        raise _unavailable(path, f"fetching it failed ({error})") from error
    except ValueError as error:
        raise InputError(
            f"The download of {url} has the wrong checksum, and was not kept. A proxy or a "
            "network's login page may have answered in its place."
        ) from error
    finally:
        logger.setLevel(level)


def _unavailable(path: Path, reason: str) -> DataUnavailableError:
    return DataUnavailableError(
        f"{path} is not there, and {reason}. On a machine with internet, run `hmrf data FOLDER`; "
        "copy that folder here, and set HMRF_DATA to it."
    )
