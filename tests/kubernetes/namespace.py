"""A namespace at the `restricted` level, with the release `lgr` in it."""

import json
import os
import subprocess
import uuid
from concurrent.futures import ThreadPoolExecutor, wait

import yaml

from tests.deploy.chart import CHART, merged, run_helm
from tests.deploy.programs import program
from tests.kubernetes.api_server import RefusedError

_GROUPS = {
    "deployments": "apis/apps/v1",
    "jobs": "apis/batch/v1",
    "horizontalpodautoscalers": "apis/autoscaling/v2",
    "scaledobjects": "apis/keda.sh/v1alpha1",
}


class Namespace:
    def __init__(self, api, helm, home):
        self._api, self.helm_program, self._home = api, helm, home
        self._name = f"test-{uuid.uuid4().hex[:8]}"
        self.migrations = []
        labels = {"pod-security.kubernetes.io/enforce": "restricted"}
        api.create("/api/v1/namespaces", {"metadata": {"name": self._name, "labels": labels}})
        api.write_kubeconfig(home / "kubeconfig", self._name)
        for account in ("default", "existing"):
            self.create("serviceaccounts", {"metadata": {"name": account}})

    def create(self, plural, body):
        return self._api.create(self._path(plural), body)

    def all(self, plural):
        return self._api.get(self._path(plural))["items"]

    def helm(self, *arguments, values=None):
        """Runs Helm, and meanwhile ends the hooks that it waits for."""
        with ThreadPoolExecutor(1) as pool:
            arguments = (self.helm_program, *arguments)
            running = pool.submit(run_helm, *arguments, values=values, home=self._home)
            while wait([running], 0.05).not_done:
                self._end_hooks()
        self._reconcile_keda()
        return running.result()

    def deploy(self, *layers, chart=CHART, flags=()):
        values = json.dumps(merged(*layers))
        return self.helm("upgrade", "--install", "lgr", chart, *flags, values=values)

    def kubectl(self, *arguments, text=None, editor=""):
        options = [f"--kubeconfig={self._home}/kubeconfig", f"--cache-dir={self._home}/cache"]
        done = subprocess.run(
            [program("kubectl"), *options, *arguments],
            input=text,
            env={"PATH": os.environ["PATH"], "KUBE_EDITOR": editor},
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    def resources(self):
        """What the server holds of each resource of the release, without its bookkeeping."""
        manifest = self.helm("get", "manifest", "lgr")
        items = json.loads(self.kubectl("get", "-f", "-", "-o", "json", text=manifest))["items"]
        assert len(items) == len([each for each in yaml.safe_load_all(manifest) if each])
        return {
            (item["kind"], item["metadata"]["name"]): item.get("spec", item.get("data"))
            for item in items
        }

    def admit(self, template):
        """Asks for a pod from the template, as its controller would."""
        pod = merged(template, {"metadata": {"generateName": "pod-"}})
        self._api.create(self._path("pods") + "?dryRun=All&fieldValidation=Strict", pod)

    @property
    def workers(self):
        return self._api.get(self._path("deployments/lgr"))["spec"]["replicas"]

    def autoscale(self, replicas):
        """Sets the number of workers as an autoscaler does."""
        path = self._path("deployments/lgr/scale") + "?fieldManager=kube-controller-manager"
        self._api.patch(path, {"spec": {"replicas": replicas}})

    def _path(self, resource):
        group = _GROUPS.get(resource.partition("/")[0], "api/v1")
        return f"/{group}/namespaces/{self._name}/{resource}"

    def _end_hooks(self):
        for job in self.all("jobs"):
            if not job["status"]:
                self._set_status("jobs", job, self._outcome(job))
        for pod in self.all("pods"):
            if pod["status"]["phase"] == "Pending":
                self._set_status("pods", pod, {"phase": "Succeeded"})

    def _reconcile_keda(self):
        """KEDA keeps an HPA for each ScaledObject."""
        scalers = "horizontalpodautoscalers"
        exists = "keda-hpa-lgr" in [each["metadata"]["name"] for each in self.all(scalers)]
        wanted = bool(self.all("scaledobjects"))
        if wanted and not exists:
            target = {"apiVersion": "apps/v1", "kind": "Deployment", "name": "lgr"}
            spec = {"scaleTargetRef": target, "maxReplicas": 10}
            self.create(scalers, {"metadata": {"name": "keda-hpa-lgr"}, "spec": spec})
        elif exists and not wanted:
            self._api.delete(self._path(f"{scalers}/keda-hpa-lgr"))

    def _outcome(self, job):
        """A Job succeeds if its pod is admitted."""
        now = job["metadata"]["creationTimestamp"]
        try:
            self.admit(job["spec"]["template"])
        except RefusedError:
            status, conditions = {"failed": 1}, ("FailureTarget", "Failed")
        else:
            self.migrations.append(job["spec"]["template"]["spec"]["containers"][0]["args"])
            status = {"succeeded": 1, "completionTime": now}
            conditions = ("SuccessCriteriaMet", "Complete")
        met = [{"type": each, "status": "True"} for each in conditions]
        return status | {"startTime": now, "conditions": met}

    def _set_status(self, plural, resource, status):
        path = self._path(f"{plural}/{resource['metadata']['name']}/status")
        self._api.patch(path, {"status": status})
