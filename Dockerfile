ARG PYTHON_IMAGE=python:3.13-slim

FROM ${PYTHON_IMAGE} AS build
RUN python -m venv /opt/lgr
COPY . /src
RUN /opt/lgr/bin/pip install --no-cache-dir "/src[http,postgres,xlsx]"

FROM ${PYTHON_IMAGE}
RUN groupadd --gid 10001 lgr \
    && useradd --uid 10001 --gid 10001 --home-dir /var/lib/lgr --shell /usr/sbin/nologin lgr \
    && install --directory --owner 10001 --group 10001 /var/lib/lgr
COPY --from=build /opt/lgr /opt/lgr
COPY config/tables /usr/share/lgr/tables
ENV PATH=/opt/lgr/bin:$PATH PYTHONUNBUFFERED=1
# A number, which Kubernetes can tell is not root.
USER 10001:10001
WORKDIR /var/lib/lgr
EXPOSE 8080 9464
ENTRYPOINT ["lgr"]
CMD ["worker"]
