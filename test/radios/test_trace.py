import pytest

from multihop import InputError, load_scenario
from multihop.radios.trace import Measurement, read_trace

BOTH_WAYS = (Measurement(0, "a", "b", 0.9, -71), Measurement(0, "b", "a", 0.25, None))


def written(folder, text, encoding="utf-8"):
    (folder / "links.csv").write_bytes(text.encode(encoding))
    return folder / "links.csv"


@pytest.mark.parametrize(
    "text",
    [
        "src,dst,pdr,rssi\na,b,0.9,-71\nb,a,0.25,\n",
        "src, dst, pdr\r\n\r\nSRC;DST;PDR;RSSI\r\na;b;0,9;\N{MINUS SIGN}71\r\nb;a;0,25\r\n;;;",
        "rssi (dBm)\tFrom\tTo\tPDR (%)\n-71 dBm\ta\tb\t90\n\tb\ta\t25\n",
        "| src | dst | pdr | rssi |\n|-|-|-|-|\n| a | b | 90% | -71 |\n| b | a | 25 % | |",
        "# measured twice\nsrc  dst  pdr  rssi\na  b  .9  -71\na b 0.90 -71\nb  a  0.25\na a 1\n",
        "src,dst,tx count,pdr,rssi\n,,,ratio,dBm\na,b,10,0.9,-71\nb,a,10,0.25,\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_trace_is_read_however_it_was_saved(tmp_path, text, encoding):
    assert read_trace(written(tmp_path, text, encoding)) == BOTH_WAYS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b,0.9\n", "no header row with src, dst and pdr"),
        ("src,dst,pdr\na,b,90\n", ":2: pdr must be from 0 to 1"),
        ("src,dst,pdr\na,b,good\n", ":2: pdr must be from 0 to 1"),
        ("src,dst,pdr\na,b,\n", ":2: pdr must be from 0 to 1"),
        ("src,dst,pdr\na,b,0,9\n", ":2: the header has 3 cells, and this row 4"),
        ("src,dst,pdr\na,b,1\na,b,0.5\n", ":3: line 2 has other figures for a to b"),
        ("src,dst,pdr,rssi\na,b,1,71\n", ":2: rssi must be in dBm"),
        ("src,dst,pdr,t\na,b,1,1700000000\n", ":2: t must be seconds from the start"),
        ("src,dst,pdr,t (ms)\na,b,1,5\n", ":1: t must be in seconds, not ms"),
        ("src,dst,pdr up,pdr down\na,b,1,1\n", "'pdr up' and 'pdr down' could both be pdr"),
    ],
)
def test_a_bad_trace_is_refused_with_its_line(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_trace(written(tmp_path, text))


def scenario_with(folder, radio, names="ab"):
    written(folder, "src,dst,pdr\na,b,1\nb,a,1\nb,elsewhere,1\n")
    robots = ", ".join(f"{{name: {name}, at: [{x}, 0]}}" for x, name in enumerate(names))
    (folder / "s.yaml").write_text(f"version: 1\nradio: {radio}\nrobots: [{robots}]")
    return load_scenario(folder / "s.yaml")


def test_a_scenario_finds_its_trace_beside_it_and_warns_of_a_robot_that_it_lacks(tmp_path):
    scenario = scenario_with(tmp_path, "{trace: links.csv}", "abc")
    assert tmp_path / "links.csv" in scenario.sources
    assert (scenario.link.disk, scenario.warnings) == (False, ["radio.trace has no row for c"])


@pytest.mark.parametrize(
    ("radio", "names", "cause"),
    [
        ("{trace: links.csv}", "AB", "names no robot of the team"),
        ("{trace: link.csv}", "ab", "link.csv: cannot be read"),
        ("{trace: links.csv, walls: block}", "ab", "rules out path_loss, walls and links"),
    ],
)
def test_a_trace_that_cannot_be_meant_is_refused(tmp_path, radio, names, cause):
    with pytest.raises(InputError, match=f"s.yaml:2: radio.trace: .*{cause}"):
        scenario_with(tmp_path, radio, names)
