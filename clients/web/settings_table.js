// The daemon's table of settings, read from its OpenAPI schemas. The page holds no copy of it.
import { getJson } from "./api.js";

/**
 * @typedef {object} Field
 * @property {string} key
 * @property {string} label
 * @property {string} help
 * @property {"boolean" | "choice" | "numbers" | "color" | "file" | "text" | "object" | "named" | "list"} kind
 * @property {unknown} initial
 * @property {Record<string, unknown>} byPreset defaults that a preset changes
 * @property {string[]} notFor the types of light that refuse it
 * @property {string[]} words its choices, or what it takes besides numbers
 * @property {{minimum: number, maximum: number, type: string | string[]}} [range] of each number
 * @property {boolean} takesOne whether one number will do
 * @property {number} [length] of its list of numbers, or 0 for any
 * @property {Field[]} members of an object, or of each named entry
 * @property {Field} [item] of a list
 *
 * @typedef {Record<string, any>} Schema
 */

/** @type {Record<string, string>} */
const SPELLINGS = { ao: "ambient occlusion", uvs: "UVs", ies: "IES profile", sh: "SH", color: "colour" };

/**
 * A label is its key in words, so that a message or a page of the manual that names the key leads to the control.
 * @param {string} key
 */
export function labelOf(key) {
    const text = key.replace(/[a-z]+/g, (word) => SPELLINGS[word] ?? word).replaceAll("_", " ");
    return text.charAt(0).toUpperCase() + text.slice(1);
}

/**
 * The plain forms that a value may take.
 * @param {Schema} schema
 * @param {Record<string, Schema>} schemas
 * @returns {Schema[]}
 */
function formsOf(schema, schemas) {
    if (schema.$ref) return formsOf(schemas[schema.$ref.split("/").pop()], schemas);
    return schema.anyOf?.flatMap((/** @type {Schema} */ form) => formsOf(form, schemas)) ?? [schema];
}

/**
 * @param {Schema[]} forms
 * @param {string} type
 */
const formOf = (forms, type) => forms.find((form) => [form.type].flat().includes(type));

/**
 * @param {Schema[]} forms
 * @param {Record<string, Schema>} schemas
 * @returns {Partial<Field> & Pick<Field, "kind">}
 */
function shapeOf(forms, schemas) {
    const [object, list] = [formOf(forms, "object"), formOf(forms, "array")];
    const number = formOf(forms, "number") ?? formOf(forms, "integer");
    if (object?.additionalProperties)
        return { kind: "named", members: readField("", object.additionalProperties, schemas).members };
    if (object) {
        const members = Object.entries(object.properties).map(([key, member]) =>
            readField(key, member, schemas),
        );
        return { kind: "object", members };
    }
    if (list && !("minimum" in list.items)) return { kind: "list", item: readField("", list.items, schemas) };
    if (list ?? number)
        return {
            kind: "numbers",
            range: list?.items ?? number,
            length: list && (list.maxItems ?? 0),
            takesOne: !!number,
        };
    if (formOf(forms, "boolean")) return { kind: "boolean" };
    return { kind: forms.some((form) => form.enum) ? "choice" : "text" };
}

/**
 * @param {string} key
 * @param {Schema} schema
 * @param {Record<string, Schema>} schemas
 * @returns {Field}
 */
function readField(key, schema, schemas) {
    const forms = formsOf(schema, schemas);
    const shape = shapeOf(forms, schemas);
    const help = (schema.description ?? "").replaceAll("`", "").replace(/^false /, "“No” ");
    return {
        key,
        label: labelOf(key),
        help: help.charAt(0).toUpperCase() + help.slice(1),
        initial: schema.default,
        byPreset: schema["x-preset-defaults"] ?? {},
        notFor: schema["x-not-for-types"] ?? [],
        words: forms.flatMap((form) => form.enum ?? []).filter(Boolean),
        takesOne: false,
        members: [],
        ...shape,
        kind: schema["x-holds"] ?? shape.kind,
    };
}

/** @type {Field | undefined} */
let table;

/** The settings as one field, whose members are the keys. */
export async function loadTable() {
    if (table) return table;
    const { schemas } = (await getJson("openapi.json")).components;
    return (table = readField("", schemas.Settings, schemas));
}

/**
 * @param {Field} field
 * @param {string[]} keys
 */
export const membersOf = (field, keys) =>
    keys.flatMap((key) => field.members.filter((member) => member.key === key));
