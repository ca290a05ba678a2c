# One image for every service: the arguments choose which, as in `api` or `worker dsp`.
FROM python:3.11-slim AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY libs libs
COPY services services
COPY cli cli
RUN python -m venv /opt/evoka && /opt/evoka/bin/pip install --no-cache-dir -c constraints.txt .

FROM python:3.11-slim
RUN useradd --uid 10001 --user-group --home-dir /var/lib/evoka --create-home evoka
COPY --from=build /opt/evoka /opt/evoka
ENV PATH=/opt/evoka/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    EVOKA_HOME=/var/lib/evoka \
    EVOKA_HOST=0.0.0.0
USER 10001
WORKDIR /var/lib/evoka
EXPOSE 8000 9100
ENTRYPOINT ["evoka"]
CMD ["serve"]
