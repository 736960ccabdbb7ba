"""An OpenID Connect provider on loopback: oidc-provider-mock, with what Keycloak has and it lacks."""

import logging
import time
from base64 import urlsafe_b64encode
from contextlib import contextmanager
from hashlib import sha256
from threading import Thread
from urllib.parse import parse_qsl, urlsplit

import flask
import oidc_provider_mock
from joserfc import jwt
from joserfc.jwk import RSAKey
from werkzeug.middleware.dispatcher import DispatcherMiddleware
from werkzeug.serving import make_server

from tests.servers import PASSWORD, unique

CLIENT, SECRET = "fairkeep", "the client's secret"


class Provider:
    """Adds PKCE, the password and client grants, signed access tokens, and the admin API's user list."""

    def __init__(self):
        logging.getLogger("werkzeug").setLevel(logging.ERROR)
        self.app = oidc_provider_mock.app(require_nonce=True)
        self.app.before_request(self._as_keycloak)
        self.app.after_request(self._adapt)
        realm = DispatcherMiddleware(self.app, {"/realms/lab": self.app})
        self.server = make_server("127.0.0.1", 0, realm, threaded=True)
        #: The mock leaves the realm out of its issuer. The server reaches it at `backend`.
        self.issuer = f"http://localhost:{self.server.server_port}"
        self.backend = f"{self.issuer}/realms/lab"
        self.key = RSAKey.generate_key(auto_kid=True)
        self.other_keys = []
        self.users, self.challenges, self.grants, self.issued = {}, {}, [], []
        self.down, self.lifetime = False, 3600

    @property
    def arguments(self):
        return (
            *("--oidc-issuer", self.issuer, "--oidc-backend-url", self.backend),
            *("--oidc-client-id", CLIENT, "--oidc-client-secret", SECRET, "--oidc-password-grant"),
        )

    def add(self, username=None, **fields):
        user = {"id": unique("sub"), "username": username or unique("jo"), "enabled": True, **fields}
        self.users[user["id"]] = user
        claims = {"preferred_username": user["username"]}
        self.app.test_client().put(f"/users/{user['id']}", json=claims)
        return user

    def token(self, user, key=None, **claims):
        """An access token as Keycloak words it. A claim set to None is left out."""
        usual = {"iss": self.issuer, "sub": user["id"], "exp": int(time.time()) + 600, "typ": "Bearer"}
        usual |= {"aud": "account", "azp": CLIENT, "preferred_username": user["username"]}
        usual |= {"authorities": user.get("authorities", ["staff"]), "jti": unique("token")}
        said = {name: value for name, value in (usual | claims).items() if value is not None}
        return jwt.encode({"alg": "RS256", "kid": self.key.kid}, said, key or self.key)

    def _as_keycloak(self):
        request = flask.request
        path, form = request.path.removeprefix("/realms/lab"), request.form
        if self.down:
            return "down", 503
        if path.startswith("/admin/realms/lab/users"):
            return self._admin_api(request, path.removeprefix("/admin/realms/lab/users").strip("/"))
        if not path.endswith(("/oauth2/token", "/protocol/openid-connect/token")):
            return None
        self.grants.append((form["grant_type"], form.get("username")))
        if form["grant_type"] == "client_credentials":
            return {"access_token": "service", "expires_in": 60}
        if form["grant_type"] == "password":
            for user in list(self.users.values()):
                if (user["username"], PASSWORD) == (form["username"], form["password"]):
                    identity = self.token(user, typ="ID", aud=CLIENT)
                    return {"access_token": self.token(user), "id_token": identity, "expires_in": 600}
            return {"error": "invalid_grant"}, 401
        if form["grant_type"] == "authorization_code":
            proof = urlsafe_b64encode(sha256(form["code_verifier"].encode()).digest()).decode().rstrip("=")
            if self.challenges.get(form["code"]) != proof:
                return {"error": "invalid_grant"}, 400
        return None

    def _admin_api(self, request, id):
        if request.headers["authorization"] != "Bearer service":
            return {}, 403
        if id:
            return self.users.get(id) or ({}, 404)
        first = int(request.args["first"])
        return list(self.users.values())[first : first + min(5, int(request.args["max"]))]

    def _adapt(self, response):
        request, body = flask.request, response.get_json(silent=True)
        if request.path.endswith("/oauth2/authorize") and response.location:
            code = dict(parse_qsl(urlsplit(response.location).query)).get("code")
            self.challenges[code] = request.args["code_challenge"]
        elif response.status_code != 200:
            pass
        elif request.path.endswith("/jwks"):
            body["keys"] += [*self.other_keys, self.key.as_dict(private=False)]
        elif request.path.endswith("/openid-configuration"):
            body = {name: _without_realm(value) for name, value in body.items()}
        elif request.path.endswith("/oauth2/token") and "token_type" in body:
            stored = flask.g.oidc_provider_mock_storage.get_access_token(body["access_token"])
            body |= {"access_token": self.token(self.users[stored.user_id]), "expires_in": self.lifetime}
            self.issued += [body[name] for name in body if name.endswith("_token")]
        if body is not None:
            response.set_data(flask.json.dumps(body))
        return response


def _without_realm(value):
    return value.replace("/realms/lab", "") if isinstance(value, str) else value


@contextmanager
def running():
    provider = Provider()
    Thread(target=provider.server.serve_forever, args=(0.05,), daemon=True).start()
    try:
        yield provider
    finally:
        provider.server.shutdown()
        provider.server.server_close()
