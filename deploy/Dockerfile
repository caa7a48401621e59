# From the repository's root: docker build -f deploy/Dockerfile -t trackside .
FROM python:3.12-slim AS build
COPY . /source
RUN python -m venv /opt/trackside \
    && /opt/trackside/bin/pip install --no-cache-dir -c /source/constraints.txt "/source[formats]"

FROM python:3.12-slim
COPY --from=build /opt/trackside /opt/trackside
COPY deploy/health.py /usr/local/lib/health.py
RUN useradd --system --create-home --uid 8750 trackside && install -d -o trackside /data
USER trackside
ENV PATH=/opt/trackside/bin:$PATH TRACKSIDE_DATA=/data
VOLUME /data
ENTRYPOINT ["trackside"]
CMD ["--help"]
