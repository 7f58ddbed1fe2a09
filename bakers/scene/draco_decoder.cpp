#include "bakers/scene/draco_decoder.h"

#include <draco/compression/decode.h>
#include <draco/compression/point_cloud/point_cloud_decoder.h>
#include <draco/core/varint_decoding.h>
#include <draco/metadata/metadata_decoder.h>

struct DracoMesh {
    std::unique_ptr<draco::PointCloud> points;
    const draco::Mesh *faces; // the same object, or null for a point cloud
};

namespace {

// Before bitstream 2.2, counts were plain words.
bool read_count(draco::DecoderBuffer *buffer, bool plain, uint32_t *count) {
    return plain ? buffer->Decode(count) : draco::DecodeVarint(count, buffer);
}

bool read_counts(draco::DecoderBuffer *buffer, const draco::DracoHeader &header, DracoCounts *counts) {
    const int version = header.version_major * 10 + header.version_minor;
    if (header.encoder_type == draco::POINT_CLOUD)
        return buffer->Decode(&counts->vertices);
    if (header.encoder_method == draco::MESH_SEQUENTIAL_ENCODING)
        return read_count(buffer, version < 22, &counts->triangles) &&
               read_count(buffer, version < 22, &counts->vertices);
    uint8_t traversal = 0;
    uint32_t new_vertices = 0;
    return buffer->Decode(&traversal) && (version >= 22 || read_count(buffer, version < 20, &new_vertices)) &&
           read_count(buffer, version < 20, &counts->vertices) &&
           read_count(buffer, version < 20, &counts->triangles);
}

template <typename Component>
bool convert(const draco::PointAttribute &attribute, uint32_t count, uint32_t width, size_t stride,
             uint8_t *out) {
    for (uint32_t i = 0; i < count; i++, out += stride) {
        const draco::AttributeValueIndex index = attribute.mapped_index(draco::PointIndex(i));
        Component value[4] = {};
        if (index.value() >= attribute.size() ||
            !attribute.ConvertValue(index, static_cast<int8_t>(width), value))
            return false;
        memcpy(out, value, width * sizeof(Component));
    }
    return true;
}

} // namespace

bool draco_measure(const uint8_t *data, size_t size, DracoCounts *counts) try {
    draco::DecoderBuffer buffer;
    draco::DracoHeader header{};
    draco::GeometryMetadata metadata;
    buffer.Init(reinterpret_cast<const char *>(data), size);
    *counts = {};
    return draco::PointCloudDecoder::DecodeHeader(&buffer, &header).ok() &&
           (!(header.flags & METADATA_FLAG_MASK) ||
            draco::MetadataDecoder().DecodeGeometryMetadata(&buffer, &metadata)) &&
           read_counts(&buffer, header, counts);
} catch (const std::exception &) {
    return false;
}

DracoMesh *draco_decode(const uint8_t *data, size_t size, DracoCounts *counts) try {
    draco::DecoderBuffer buffer;
    buffer.Init(reinterpret_cast<const char *>(data), size);
    auto decoded = draco::Decoder().DecodePointCloudFromBuffer(&buffer);
    if (!decoded.ok())
        return nullptr;
    auto *mesh = new DracoMesh{std::move(decoded).value(), nullptr};
    mesh->faces = dynamic_cast<const draco::Mesh *>(mesh->points.get());
    *counts = {mesh->points->num_points(), mesh->faces ? mesh->faces->num_faces() : 0};
    return mesh;
} catch (const std::exception &) { // a damaged count can ask for any amount of memory
    return nullptr;
}

void draco_free(DracoMesh *mesh) {
    delete mesh;
}

void draco_read_indices(const DracoMesh *mesh, uint32_t *out) {
    for (uint32_t i = 0; i < mesh->faces->num_faces(); i++)
        for (const draco::PointIndex &corner : mesh->faces->face(draco::FaceIndex(i)))
            *out++ = corner.value();
}

bool draco_read_attribute(const DracoMesh *mesh, uint32_t id, int component, uint32_t width, size_t stride,
                          uint8_t *out) {
    // In the order of glTF's codes, which skip the signed 32-bit integer.
    static constexpr decltype(&convert<float>) CONVERTERS[] = {
        convert<int8_t>,  convert<uint8_t>,  convert<int16_t>, convert<uint16_t>,
        convert<int32_t>, convert<uint32_t>, convert<float>};
    constexpr int FIRST_CODE = 5120;
    const draco::PointAttribute *attribute = mesh->points->GetAttributeByUniqueId(id);
    return attribute && width <= 4 &&
           CONVERTERS[component - FIRST_CODE](*attribute, mesh->points->num_points(), width, stride, out);
}
