# Build from the repository's root: docker build --file deploy/Dockerfile --tag lieferwerk:0.1.0 .
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY services services
COPY shared shared
RUN python -m venv /opt/lieferwerk \
 && /opt/lieferwerk/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --user-group --no-create-home lieferwerk \
 && install --directory --owner=lieferwerk --group=lieferwerk /data
COPY --from=build /opt/lieferwerk /opt/lieferwerk
ENV PATH=/opt/lieferwerk/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    LIEFERWERK_DATA_DIR=/data \
    LIEFERWERK_HTTP=0.0.0.0:8080
# Mount what `lieferwerk init` wrote here. Without it, the example terms and tariffs apply.
WORKDIR /etc/lieferwerk
USER 10001:10001
VOLUME /data
EXPOSE 8080
HEALTHCHECK --start-period=60s \
    CMD ["python", "-c", "import urllib.request as u; u.urlopen('http://127.0.0.1:8080/readyz', timeout=5)"]
ENTRYPOINT ["lieferwerk"]
CMD ["run"]
