FROM node:24.19.0-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
COPY packages/lib/package.json packages/lib/
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY . .
RUN npm run build && rm -r dist/bench && npm prune --omit=dev --ignore-scripts --no-audit --no-fund \
  && rm -f node_modules/counterlab-lib

FROM node:24.19.0-bookworm-slim
ENV NODE_ENV=production
WORKDIR /app
COPY --from=build /app/package.json /app/LICENSE ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY --from=build /app/loadtest/scenarios loadtest/scenarios
RUN ln -s /app/dist/cli/main.js /usr/local/bin/counterlab && install -d -o node -g node reports
USER node
EXPOSE 3000
ENTRYPOINT ["counterlab"]
CMD ["--help"]
