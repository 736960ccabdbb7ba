"""A hub on the same Keycloak realm as Fairkeep. docs/neighbours.md lists the variables that it reads."""

import os
import time

import jwt

c = get_config()  # noqa: F821

realm = os.environ["OIDC_ISSUER"].rstrip("/") + "/protocol/openid-connect"

c.JupyterHub.authenticator_class = "generic-oauth"
c.GenericOAuthenticator.update(
    client_id=os.environ.get("OIDC_CLIENT_ID", "jupyterhub"),
    client_secret=os.environ["OIDC_CLIENT_SECRET"],
    oauth_callback_url=os.environ["HUB_URL"].rstrip("/") + "/hub/oauth_callback",
    authorize_url=f"{realm}/auth",
    token_url=f"{realm}/token",
    userdata_url=f"{realm}/userinfo",
    scope=["openid", "profile", "email"],
    username_claim="preferred_username",
    allow_all=True,
    auto_login=True,
    enable_auth_state=True,
    auth_refresh_age=30,
)


async def renew_early(authenticator, user, state):
    """Left to itself, the hub renews a token only after it has expired, and a mount would fail meanwhile."""
    if not state or not state.get("refresh_token"):
        return None
    expires = jwt.decode(state["access_token"], options={"verify_signature": False})["exp"]
    if expires > time.time() + 120:
        return None
    asked = authenticator.build_refresh_token_request_params(state["refresh_token"])
    try:
        tokens = await authenticator.get_token_info(None, asked)
    except Exception:
        return None
    renewed = {name: tokens[name] for name in ("access_token", "refresh_token") if name in tokens}
    return {"auth_state": {**state, **renewed, "token_response": tokens}}


c.GenericOAuthenticator.refresh_user_hook = renew_early

# A notebook may ask the hub for its own user's tokens, and for no one else's.
own_tokens = ["admin:auth_state!user", "read:users:name!user"]
c.JupyterHub.load_roles = [
    {"name": "user", "scopes": ["self", *own_tokens]},
    {"name": "server", "scopes": ["users:activity!user", "access:servers!server", *own_tokens]},
]

# `fairkeep proxy` serves whoever can reach its loopback, so each user needs a container of their own.
c.JupyterHub.spawner_class = "docker"
c.JupyterHub.hub_ip = "0.0.0.0"
c.JupyterHub.hub_connect_ip = os.environ.get("HUB_HOST", "jupyterhub")
c.Spawner.default_url = "/lab"
c.Spawner.environment = {"FAIRKEEP_URL": os.environ["FAIRKEEP_URL"]}
c.DockerSpawner.update(
    image=os.environ.get("NOTEBOOK_IMAGE", "fairkeep-notebook"),
    network_name=os.environ.get("DOCKER_NETWORK", "jupyterhub"),
    volumes={"jupyterhub-user-{username}": "/home/jovyan/work"},
    remove=True,
    # What FUSE needs. Without it there are no mounts, and the proxy still works.
    extra_host_config={
        "devices": ["/dev/fuse"],
        "cap_add": ["SYS_ADMIN"],
        "security_opt": ["apparmor:unconfined"],
    },
)
