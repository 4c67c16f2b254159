export { GET, GET as OPTIONS } from "../../../mcp/route"; // the guard serves the metadata too
