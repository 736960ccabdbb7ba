import pytest

from api.auth.cookies import Cookie
from domain.errors import CannotRun
from ops import settings, sign_in

PROVIDER = {"oidc-issuer": "https://id.example.org/realms/lab", "oidc-client-id": "fairkeep"}


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"local-accounts": False}, "need --oidc-issuer"),
        ({"default-roles": "canFly"}, "'canFly' is not one of"),
        ({"default-roles": "isSuperadmin"}, "'isSuperadmin' is not one of"),
        ({"cors-origins": "*"}, "takes origins"),
        (PROVIDER | {"oidc-client-id": ""}, "needs --oidc-client-id"),
        (PROVIDER | {"oidc-issuer": "http://id.example.org"}, "must be https"),
        (PROVIDER | {"oidc-scope": "email"}, "must include openid"),
        (PROVIDER | {"keycloak-sync": 60}, "needs --oidc-client-secret"),
    ],
)
def test_a_fault_in_the_settings_is_named(flags, cause):
    with pytest.raises(CannotRun, match=cause):
        sign_in.rules(settings.load(flags, None))


def test_a_list_may_be_an_array_in_the_file(tmp_path):
    (tmp_path / "a.toml").write_text('trusted-proxies = ["10.0.0.0/8", "::1"]')
    assert sign_in.trusted_proxies(settings.load({}, str(tmp_path / "a.toml"))) == ["10.0.0.0/8", "::1/128"]


def test_behind_https_a_cookie_is_secure_and_bound_to_the_host():
    assert Cookie("a", "https://example.org").set("b") == {
        "set-cookie": "__Host-a=b; Path=/; HttpOnly; SameSite=Lax; Secure"
    }
