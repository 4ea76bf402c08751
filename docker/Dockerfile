# Build from the project's root: docker build -f docker/Dockerfile -t fairpace:0.1.0 .
FROM python:3.11.14-slim-bookworm AS build
WORKDIR /src
COPY pyproject.toml README.md LICENSE docker/constraints.txt ./
COPY app app
RUN python -m venv /opt/fairpace && /opt/fairpace/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11.14-slim-bookworm
# The embedded store is faster with jemalloc.
RUN apt-get update && apt-get install -y --no-install-recommends 'libjemalloc2=5.3.*' && rm -r /var/lib/apt/lists/*
RUN useradd --uid 10001 --no-log-init --create-home fairpace && install -d -o fairpace /data
COPY --from=build /opt/fairpace /opt/fairpace
ENV PATH=/opt/fairpace/bin:$PATH FAIRPACE_HOST=0.0.0.0 FAIRPACE_PORT=8000 FAIRPACE_DATA_DIR=/data
USER 10001
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=20s \
    CMD ["python", "-c", "import os, urllib.request as web; web.urlopen('http://127.0.0.1:' + os.environ['FAIRPACE_PORT'] + '/readyz')"]
ENTRYPOINT ["fairpace"]
CMD ["serve"]
