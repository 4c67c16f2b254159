import { ApolloProvider } from "@apollo/client/react";
import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { App } from "./App";
import { client } from "./portero";
import "./style.css";

createRoot(document.getElementById("root")!).render(
  <StrictMode>
    <ApolloProvider client={client}>
      <header className="brand">
        Portero <span>with Apollo Client</span>
      </header>
      <App />
    </ApolloProvider>
  </StrictMode>,
);
