# From the project's root: docker build -t fairkeep-notebook -f ops/deploy/jupyterhub/Dockerfile .
FROM quay.io/jupyter/scipy-notebook

USER root
RUN apt-get update && apt-get install -y --no-install-recommends fuse3 rclone && rm -rf /var/lib/apt/lists/*

# Named one by one, so that a data folder in the checkout never gets into the image.
WORKDIR /opt/fairkeep/source
COPY pyproject.toml requirements.lock README.md LICENSE ./
COPY api api
COPY domain domain
COPY eventstore eventstore
COPY migrations migrations
COPY ops ops
COPY projections projections
COPY vocab vocab
RUN python -m venv /opt/fairkeep/venv \
    && /opt/fairkeep/venv/bin/pip install --no-cache-dir -c requirements.lock . \
    && ln -s /opt/fairkeep/venv/bin/fairkeep /usr/local/bin/fairkeep

USER ${NB_UID}
WORKDIR ${HOME}
RUN pip install --no-cache-dir "webdav4[fsspec]"
CMD ["python", "/opt/fairkeep/source/ops/deploy/jupyterhub/connect.py", "jupyterhub-singleuser"]
