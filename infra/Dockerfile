# Build from the root of a checkout: docker build -f infra/Dockerfile -t treewide .
FROM node:22-bookworm-slim AS build
WORKDIR /app
COPY . .
RUN npm run build && npm prune --omit=dev

FROM node:22-bookworm-slim
RUN apt-get update \
  && apt-get install --yes --no-install-recommends ca-certificates git openssh-client tini \
  && rm -rf /var/lib/apt/lists/* \
  && install --directory --owner node --group node --mode 0700 /data
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/migrations migrations
COPY --from=build /app/dist dist
RUN chmod a+x dist/treewide.js && ln -s /app/dist/treewide.js /usr/local/bin/treewide

USER node
ENV NODE_ENV=production TREEWIDE_DATA=/data TREEWIDE_HOST=0.0.0.0
VOLUME /data
EXPOSE 8420
HEALTHCHECK --interval=15s --start-period=60s CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.TREEWIDE_PORT ?? 8420}/healthz`).then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["tini", "--", "treewide"]
CMD ["serve"]
