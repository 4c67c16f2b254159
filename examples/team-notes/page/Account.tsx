import { ApolloClient, InMemoryCache } from "@apollo/client";
import { ApolloProvider } from "@apollo/client/react";
import { createPortero } from "portero-client";
import { createPorteroLink } from "portero-client/apollo";
import { PorteroProvider } from "portero-client/react";

const { VITE_PORTERO_URL: url, VITE_API_URL: apiUrl } = import.meta.env;
const portero = createPortero({ url, session: "cookie", apiOrigins: [apiUrl] });
const apollo = new ApolloClient({ link: createPorteroLink(portero), cache: new InMemoryCache() });

export const Account = ({ children }: React.PropsWithChildren) => (
  <PorteroProvider client={portero}>
    <ApolloProvider client={apollo}>{children}</ApolloProvider>
  </PorteroProvider>
);
