import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { Account } from "./Account";
import { App } from "./App";
import "./style.css";

createRoot(document.getElementById("root")!).render(
  <StrictMode>
    <Account>
      <App />
    </Account>
  </StrictMode>,
);
