"""The Grafana and Telegraf files under config/. Neither program itself is run."""

import json
import re
import tomllib
from pathlib import Path

from chamberd.feeds.mqtt.payloads import schemas
from tests.commands import chamberd_json
from tests.feeds.lab import Lab
from tests.feeds.servers import Postgres
from tests.feeds.views import copy

CONFIG = Path(__file__).parents[2] / "config"


def expanded(sql, chosen):
    """With variables and macros as Grafana's PostgreSQL source writes them."""
    sql = re.sub(
        r"\$\{(\w+):sqlstring}", lambda m: "'" + chosen[m[1]].replace("'", "''") + "'", sql
    )
    span = r"\1 BETWEEN '2027-01-01T00:00:00Z' AND '2027-02-01T00:00:00Z'"
    group = r'floor(extract(epoch from \1)/600)*600 AS "time"'
    sql = re.sub(r"\$__timeFilter\((\w+)\)", span, sql)
    return re.sub(r"\$__timeGroupAlias\((\w+), \$__interval\)", group, sql)


def test_every_query_of_the_dashboard_gives_rows_to_a_reader(tmp_path, postgres, plant):
    run = Lab(tmp_path, "O'Hare", simulated=True).whole_run()
    copy(plant, run.path)
    Postgres.rows(plant, "CREATE ROLE viewer LOGIN")
    Postgres.rows(plant, "GRANT SELECT ON ALL TABLES IN SCHEMA public TO viewer")
    reader = plant.replace("lab@", "viewer@")
    dashboard = json.loads((CONFIG / "grafana" / "plant.json").read_text("utf-8"))

    chosen = {}
    for variable in dashboard["templating"]["list"]:
        if variable["type"] == "query":
            choices = Postgres.rows(reader, expanded(variable["query"], chosen))
            chosen[variable["name"]] = choices[0][0]
    assert (chosen["bench"], chosen["run"]) == ("O'Hare", run.info.uuid)
    shown = {
        panel["title"]: Postgres.rows(reader, expanded(target["rawSql"], chosen))
        for panel in dashboard["panels"]
        for target in panel["targets"]
    }
    assert [title for title, rows in shown.items() if not rows] == []
    assert [row[0] for row in shown["Failures"]] == ["S003", "S007"]
    assert shown["Temperature"][0][1:] == ("chamber", 85.25, 85.25)
    assert (shown["This run"][0][0], *shown["This run"][0][3:]) == ("SIMULATED", 2, "reject")


def test_telegraf_asks_for_every_topic_and_only_for_keys_that_exist():
    text = (CONFIG / "telegraf" / "chamberd.conf").read_text("utf-8")
    published, covered = chamberd_json("schema"), []
    assert published == schemas()
    for consumer in tomllib.loads(text)["inputs"]["mqtt_consumer"]:
        covered += (kinds := [topic.removeprefix("chamberd/+/+/") for topic in consumer["topics"]])
        keys = {key for kind in kinds for key in published[kind]["properties"]}
        patterns = (key for kind in kinds for key in published[kind].get("patternProperties", ()))
        keys |= {key.strip("^$").replace("[0-9]+", "*") for key in patterns}
        assert {*consumer["tag_keys"], *consumer["json_string_fields"]} <= keys
        stamp = None if kinds == ["status"] else "time_utc"  # The last will has no time.
        assert consumer.get("json_time_key") == stamp
    assert sorted(covered) == sorted(published)
