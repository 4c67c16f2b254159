import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, before, describe, test } from "node:test";
import { composeServices } from "@apollo/composition";
import { ApolloGateway, IntrospectAndCompose, RemoteGraphQLDataSource } from "@apollo/gateway";
import { ApolloServer } from "@apollo/server";
import { ApolloServerPluginInlineTraceDisabled, ApolloServerPluginUsageReportingDisabled } from "@apollo/server/plugin/disabled";
import { startStandaloneServer } from "@apollo/server/standalone";
import { buildSubgraphSchema } from "@apollo/subgraph";
import { parse } from "graphql";
import { errorCodes, graphqlClient } from "./support/graphql.js";
import { testedBlock } from "./support/manual/markdown.js";
import { password, startPortero } from "./support/portero.js";

// Otherwise a new gateway asks the cloud providers' metadata services where it runs, and reports to Apollo.
process.env.APOLLO_TELEMETRY_DISABLED = "true";

const orderTypes = parse(`
  extend schema @link(url: "https://specs.apollo.dev/federation/v2.3", import: ["@key", "@shareable"])
  type Query { orders: [Order!]!, orderPage: PageInfo! }
  type PageInfo @shareable { hasNextPage: Boolean!, hasPreviousPage: Boolean!, startCursor: String, endCursor: String }
  type Order { item: String!, buyer: User, seller: PublicProfile }
  ${testedBlock("docs/attributes.md", "e2e/federation.test.js")}
  type User @key(fields: "id") { id: ID!, orders: [Order!]! }
`);

function ordersSchema(orders) {
  const resolvers = {
    Query: { orders: () => orders.map((order) => ({ ...order, seller: order.buyer })) },
    User: { orders: ({ id }) => orders.filter(({ buyer }) => buyer.id === id) },
  };
  return buildSubgraphSchema([{ typeDefs: orderTypes, resolvers }]);
}

async function serve(options) {
  const server = new ApolloServer({ ...options, plugins: [ApolloServerPluginUsageReportingDisabled(), ApolloServerPluginInlineTraceDisabled()] });
  const { url } = await startStandaloneServer(server, {
    listen: { host: "127.0.0.1", port: 0 },
    context: async ({ req }) => ({ authorization: req.headers.authorization }),
  });
  return { url, stop: () => server.stop() };
}

function composeFromFiles([portero, shop]) {
  const text = ["../schema.graphqls", "../graph/federation.graphqls"].map((file) => readFileSync(new URL(file, import.meta.url), "utf8"));
  const { errors, supergraphSdl } = composeServices([{ ...portero, typeDefs: parse(text.join("\n")) }, { ...shop, typeDefs: orderTypes }]);
  assert.ifError(errors?.[0]);
  return supergraphSdl;
}

for (const { name, settings, compose } of [
  { name: "by introspection", compose: (subgraphs) => new IntrospectAndCompose({ subgraphs }) },
  { name: "from the schema files, with introspection off", settings: { INTROSPECTION: "off", PLAYGROUND: "off" }, compose: composeFromFiles },
]) {
  describe(`behind the Apollo gateway, composed ${name}`, () => {
    let portero, shop, gateway, api, ana, ben;
    const sentToPortero = [];

    before(async () => {
      portero = await startPortero({ PUBLIC_PROFILES: "true", ...settings });
      ana = await portero.signUp("ana@example.com");
      ben = await portero.signUp("ben@example.com");
      const orders = [{ item: "Arabica", buyer: { id: ana.user.id } }, { item: "Robusta", buyer: { id: ben.user.id } }];
      shop = await serve({ schema: ordersSchema(orders) });
      gateway = await serve({
        gateway: new ApolloGateway({
          supergraphSdl: compose([{ name: "portero", url: portero.endpoint }, { name: "shop", url: shop.url }]),
          buildService: ({ url }) =>
            new RemoteGraphQLDataSource({
              url,
              willSendRequest({ request, context }) {
                if (context.authorization) request.http.headers.set("authorization", context.authorization);
                if (url === portero.endpoint) sentToPortero.push(request);
              },
            }),
        }),
      });
      api = graphqlClient(gateway.url);
    });
    after(() => Promise.all([gateway, shop, portero].map((server) => server?.stop())));

    async function buyersSeenBy(session) {
      const result = await api.request("{ orders { item buyer { email } } }", {}, session?.accessToken);
      return { emails: result.data.orders.map(({ buyer }) => buyer?.email ?? null), codes: errorCodes(result) };
    }

    test("an admin sees every buyer, in one call to Portero", async () => {
      const admin = await portero.logIn();
      sentToPortero.length = 0;

      assert.deepEqual(await buyersSeenBy(admin), { emails: ["ana@example.com", "ben@example.com"], codes: [] });
      assert.deepEqual(sentToPortero.map(({ variables }) => variables.representations.length), [2]);
    });

    test("an owner sees only their own account", async () => {
      assert.deepEqual(await buyersSeenBy(ben), { emails: [null, "ben@example.com"], codes: ["FORBIDDEN"] });
    });

    test("a stranger sees none", async () => {
      const stranger = await portero.signUp("stranger@example.com");
      assert.deepEqual(await buyersSeenBy(stranger), { emails: [null, null], codes: ["FORBIDDEN", "FORBIDDEN"] });
    });

    test("anybody signed in gets other people's names, in one call to Portero", async () => {
      sentToPortero.length = 0;
      const { orders } = await api.data("{ orders { seller { name } } }", {}, ben.accessToken);
      assert.deepEqual(orders, [{ seller: { name: "Ana Rojas" } }, { seller: { name: "Ana Rojas" } }]);
      assert.equal(sentToPortero.length, 1);
    });

    test("an anonymous caller sees none", async () => {
      assert.deepEqual(await buyersSeenBy(), { emails: [null, null], codes: ["UNAUTHENTICATED", "UNAUTHENTICATED"] });
    });

    test("a login through the gateway gives a token, and the other subgraph extends the user", async () => {
      const input = { email: ana.user.email, password };
      const { login } = await api.data("mutation($input: LoginInput!) { login(input: $input) { accessToken } }", { input });

      const { me } = await api.data("{ me { email orders { item } } }", {}, login.accessToken);
      assert.deepEqual(me, { email: "ana@example.com", orders: [{ item: "Arabica" }] });
    });
  });
}
