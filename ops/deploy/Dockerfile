# From the repository's root: docker build -f ops/deploy/Dockerfile -t fairkeep:0.1.0 .
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/fairkeep \
    && /opt/fairkeep/bin/pip install --no-cache-dir --constraint requirements.lock .

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --user-group --no-create-home --home-dir /var/lib/fairkeep fairkeep \
    && install -d -o fairkeep -g fairkeep -m 0700 /var/lib/fairkeep
COPY --from=build /opt/fairkeep /opt/fairkeep
ENV PATH=/opt/fairkeep/bin:$PATH \
    FAIRKEEP_DATA=/var/lib/fairkeep/data \
    FAIRKEEP_HOST=0.0.0.0 \
    FAIRKEEP_MONITOR_PORT=8091 \
    FAIRKEEP_LOG_FORMAT=json
USER 10001:10001
VOLUME /var/lib/fairkeep
EXPOSE 8080
HEALTHCHECK --start-period=10m --timeout=15s \
    CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8091/readiness')"]
ENTRYPOINT ["fairkeep"]
CMD ["serve"]
