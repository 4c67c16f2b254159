/** @type {import("next").NextConfig} */
export default {
  turbopack: { root: import.meta.dirname }, // the repository has other lock files above this folder
};
