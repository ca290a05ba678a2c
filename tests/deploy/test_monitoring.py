import json
import re
import shutil
import subprocess

import pytest
import yaml
from prometheus_client.metrics import MetricWrapperBase

from evoka_common import metrics
from tests.support.servers import ROOT, missing

RULES = yaml.safe_load((ROOT / "monitoring/alerts.yml").read_text())
ALERTS = [rule for group in RULES["groups"] for rule in group["rules"]]
PANELS = json.loads((ROOT / "monitoring/grafana/evoka.json").read_text())["panels"]
QUERIES = [
    target["expr"].replace("$__rate_interval", "5m") for panel in PANELS for target in panel["targets"]
]
SUFFIXES = {"counter": "_total", "histogram": "_bucket", "gauge": ""}
LABELS = {
    metric._name + SUFFIXES[metric._type]: {*metric._labelnames, "le", "component"}
    for metric in vars(metrics).values()
    if isinstance(metric, MetricWrapperBase)
}


def promtool(*arguments):
    if not shutil.which("promtool"):
        missing("no promtool: install it with `apt-get install prometheus`")
    done = subprocess.run(["promtool", *arguments], cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr


def test_prometheus_accepts_the_configuration_and_the_dashboard_queries(tmp_path):
    promtool("check", "config", "monitoring/prometheus.yml")
    rules = [{"record": f"panel_{number}", "expr": query} for number, query in enumerate(QUERIES)]
    (tmp_path / "rules.yml").write_text(yaml.safe_dump({"groups": [{"name": "panels", "rules": rules}]}))
    promtool("check", "rules", tmp_path / "rules.yml")


def test_alerts_fire_on_their_faults_and_not_otherwise():
    promtool("test", "rules", "monitoring/alerts_test.yml")


@pytest.mark.parametrize("query", [*QUERIES, *(alert["expr"] for alert in ALERTS)])
def test_queries_name_only_metrics_and_labels_that_exist(query):
    known = {"job", "component"}.union(*(LABELS[name] for name in re.findall(r"evoka_\w+", query)))
    grouped = [label for group in re.findall(r"by \((.+?)\)", query) for label in group.split(", ")]
    assert {*grouped, *re.findall(r'(\w+)=~?"', query)} <= known


def test_kubernetes_has_the_same_alerts():
    assert yaml.safe_load((ROOT / "k8s/alerts.yaml").read_text())["spec"] == RULES


def test_the_manual_covers_every_alert_and_metric():
    manual = (ROOT / "docs/operations.md").read_text()
    names = [*(alert["alert"] for alert in ALERTS), *(name.removesuffix("_bucket") for name in LABELS)]
    assert [name for name in names if name not in manual] == []
