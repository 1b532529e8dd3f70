# Untested with a container engine. docs/install.md says how to run the image.
FROM node:26-slim AS build
WORKDIR /opt/buildcrier
COPY . .
# npm ci also compiles.
RUN npm ci --no-audit --no-fund && npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM node:26-slim
WORKDIR /opt/buildcrier
COPY --from=build /opt/buildcrier/package.json ./
COPY --from=build /opt/buildcrier/node_modules node_modules
COPY --from=build /opt/buildcrier/dist dist
RUN ln -s /opt/buildcrier/dist/cli/main.js /usr/local/bin/buildcrier \
  && install -d -o node -g node -m 700 /var/lib/buildcrier

USER node
WORKDIR /var/lib/buildcrier
VOLUME /var/lib/buildcrier
ENTRYPOINT ["buildcrier"]
CMD ["run", "--config", "/etc/buildcrier/buildcrier.yaml"]
