# Nothing here needs BuildKit, so that Cloud Build's plain docker builder can build it.
FROM node:24.21.0-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --omit=optional --ignore-scripts --no-audit --no-fund
COPY tsconfig.json LICENSE ./
COPY scripts/build.js scripts/
COPY src src
RUN npm run build
# Destinations whose optional packages the image gets, as in `--build-arg WITH=gs,postgres`.
ARG WITH
COPY scripts/install-for-image.js scripts/
RUN node scripts/install-for-image.js
COPY infrastructure infrastructure
# COPY keeps the checkout's modes, which a strict umask would close to the worker's user.
RUN chmod -R a+rX .

FROM node:24.21.0-bookworm-slim
ENV NODE_ENV=production TRACKSIDE_HOST=0.0.0.0
WORKDIR /app
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/package.json /app/LICENSE ./
COPY --from=build /app/infrastructure infrastructure
COPY --from=build /app/dist dist
# The image's `node` user, by number so that a platform can tell that it is not root.
USER 1000:1000
EXPOSE 8080
# With no shell or npm in between, SIGTERM reaches the worker and it can drain.
ENTRYPOINT ["node", "/app/dist/cli/main.js"]
CMD ["run"]
