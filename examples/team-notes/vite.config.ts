import react from "@vitejs/plugin-react";
import { defineConfig } from "vite";

export default defineConfig({
  plugins: [react()],
  // By default Vite serves this whole folder, and data/ holds the service key, the accounts and the notes.
  server: { fs: { allow: ["index.html", "page", "node_modules"] } },
});
