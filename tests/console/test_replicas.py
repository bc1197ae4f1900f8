from concurrent.futures import ThreadPoolExecutor

import httpx

from tests.console.office import PASSWORD
from tests.harness import lieferwerk, new_contract
from tests.live import Process, eventually


def test_two_replicas_on_kafka_share_tokens_and_keys(distributed, tmp_path):
    env = distributed | {"LIEFERWERK_DATA_DIR": tmp_path / "data"}
    lieferwerk("users", "add", "desk", "--role", "clerk", env=env, input=PASSWORD).check_returncode()
    token = lieferwerk("tokens", "create", "desk", "till", env=env).stdout.strip()
    with (
        Process(tmp_path, env, "console", "switching", "accounts") as first,
        Process(tmp_path, env, "console") as second,
        httpx.Client(headers={"Authorization": f"Bearer {token}"}, trust_env=False, timeout=60) as client,
    ):
        one, two = (f"http://127.0.0.1:{p.wait_until_ready().port}/api/v1" for p in (first, second))

        def post(api, type, data):
            sent = client.post(f"{api}/commands/{type}", json=data, headers={"Idempotency-Key": type})
            return sent.raise_for_status().json()

        post(one, "contract.imported", new_contract(first_day="2025-01-01", instalment=0))
        payment = {"contract_id": "V-1", "amount": "80.00"}
        with ThreadPoolExecutor(6) as threads:
            receipts = threads.map(lambda api: post(api, "payment.received", payment), [one, two] * 3)
            assert sum(not receipt["repeated"] for receipt in receipts) == 1
        eventually(
            lambda: client.get(f"{two}/contracts/V-1").json().get("balance") == "-80.00", "the payment"
        )
        assert client.get(f"{one}/overview").json()["credits"] == "80.00"
