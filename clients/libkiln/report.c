// Replies that are read by their keys: a job's request, its log, and what was deleted.
#include "clients/libkiln/report.h"

#include "clients/libkiln/exchange.h"
#include "protocol/json.h"

#include <stdlib.h>

KilnStatus client_report_adopt(KilnClient *client, cJSON *json, KilnReport **report) {
    KilnReport *made = calloc(1, sizeof *made);
    if (!made) {
        cJSON_Delete(json);
        return client_fail_memory(client);
    }
    *made = (KilnReport){json, json_text(json)};
    bool is_whole = made->text != NULL;
    if (is_whole && report)
        *report = made;
    else
        kiln_report_free(made);
    return is_whole ? KILN_OK : client_fail_memory(client);
}

static KilnStatus ask_for_report(KilnClient *client, const char *id, const char *suffix,
                                 KilnReport **report) {
    if (report)
        *report = NULL;
    cJSON *reply = NULL;
    KilnStatus status = exchange_run_on_job(client, &(Exchange){.method = "GET"}, id, suffix, &reply);
    return status ? status : client_report_adopt(client, reply, report);
}

KilnStatus kiln_get_request(KilnClient *client, const char *id, KilnReport **report) {
    return ask_for_report(client, id, "/request", report);
}

KilnStatus kiln_get_log(KilnClient *client, const char *id, KilnReport **report) {
    return ask_for_report(client, id, "/log", report);
}

void kiln_report_free(KilnReport *report) {
    if (!report)
        return;
    cJSON_Delete(report->json);
    cJSON_free(report->text);
    free(report);
}

size_t kiln_report_count(const KilnReport *report, const char *list) {
    return (size_t)cJSON_GetArraySize(json_get(report->json, list));
}

const char *kiln_report_text(const KilnReport *report, const char *list, size_t index, const char *key) {
    if (index >= kiln_report_count(report, list))
        return "";
    const cJSON *item = cJSON_GetArrayItem(json_get(report->json, list), (int)index);
    if (!key)
        return cJSON_IsString(item) ? item->valuestring : "";
    return json_string(item, key, json_string(json_get(item, "error"), key, ""));
}

const char *kiln_report_json(const KilnReport *report) {
    return report->text;
}
