// Runs a launch. A few blocks are resident at once, and their warps take turns of random length.
// The threads of a warp that stand at one instruction go on together, but are often split at random.
#include "memory.h"

namespace {

enum Operation : u32 { OPERATIONS };
enum Flag : u32 { kSigned = 1, kShared = 2, kVolatile = 4, kNegated = 8 };
enum Special : u32 { kAlways, kIgnored, kThread, kThreads, kBlock, kFirstValue };

constexpr u32 kLanes = 32, kWholeWarp = ~0u, kResidentBlocks = 3, kNowhere = ~0u;

// decode.py packs it. The result comes first, or for an access, the address.
struct Instruction {
    Operation operation;
    u32 bits, flags, operand_count, guard, operands[5];
    int32_t offset;
};

using Register = std::array<u64, kLanes>;

template <class Visit>
void for_lanes(u32 lanes, Visit visit) {
    if (lanes == kWholeWarp) {
        for (u32 lane = 0; lane < kLanes; ++lane) visit(lane);
    } else {
        for (; lanes != 0; lanes &= lanes - 1) visit(u32(__builtin_ctz(lanes)));
    }
}

struct Warp {
    std::vector<Register> registers;
    std::array<u32, kLanes> places;
    u32 first_thread, ready, at_barrier, at_warp_step;
    u64 chain;
};

struct Block {
    std::vector<Warp> warps;
    std::vector<SharedCell> shared;
    std::vector<u32> shared_values;
    u32 number, stretch;
};

GlobalMemory memory;
u32 last_stretch = 0;
// They keep their registers from launch to launch, which is as good as garbage.
Block blocks[kResidentBlocks];

class Launch {
public:
    explicit Launch(const u64* order)
        : code_(reinterpret_cast<const Instruction*>(order[0])), values_(reinterpret_cast<const u64*>(order[1])),
          value_count_(order[2]), register_count_(order[3]), shared_bytes_(order[4]), block_count_(u32(order[5])),
          threads_(u32(order[6])), warp_count_((threads_ + kLanes - 1) / kLanes), is_random_(order[7] != 0),
          state_(order[7]), first_stretch_(last_stretch + 1) {}

    u64 instructions = 0, sectors = 0, chain = 0;
    u32 place = 0;

    void run() {
        std::vector<u32> waiting(block_count_);
        for (u32 i = 0; i < block_count_; ++i) std::swap(waiting[i] = i, waiting[random(i + 1)]);
        std::vector<Block*> resident;
        for (Block& block : blocks) {
            if (!waiting.empty() && (is_random_ || resident.empty())) resident.push_back(start(block, waiting));
        }
        while (!resident.empty()) {
            const u32 chosen = random(u32(resident.size()));
            if (go_on(*resident[chosen])) continue;
            if (waiting.empty()) resident.erase(resident.begin() + chosen);
            if (!waiting.empty()) start(*resident[chosen], waiting);
        }
    }

private:
    u32 random(u32 below) { return is_random_ ? u32((scramble(state_ += 0x9e3779b97f4a7c15ull) >> 32) * below >> 32) : 0; }

    Block* start(Block& block, std::vector<u32>& waiting) {
        block.number = waiting.back();
        waiting.pop_back();
        block.stretch = ++last_stretch;
        block.shared.assign(shared_bytes_ / 4, {});
        block.shared_values.resize(block.shared.size());
        if (block.warps.size() < warp_count_) block.warps.resize(warp_count_);
        for (u32 number = 0; number < warp_count_; ++number) {
            Warp& warp = block.warps[number];
            while (warp.registers.size() < register_count_) warp.registers.emplace_back().fill(scramble(warp.registers.size()) >> 32);
            warp.first_thread = number * kLanes;
            warp.ready = kWholeWarp >> (kLanes - std::min(kLanes, threads_ - warp.first_thread));
            warp.chain = warp.at_barrier = warp.at_warp_step = 0;
            warp.places.fill(0);
            warp.registers[kAlways].fill(1);
            warp.registers[kThreads].fill(threads_);
            warp.registers[kBlock].fill(block.number);
            for (u32 lane = 0; lane < kLanes; ++lane) warp.registers[kThread][lane] = warp.first_thread + lane;
            for (u32 value = 0; value < value_count_; ++value) warp.registers[kFirstValue + value].fill(values_[value]);
        }
        return &block;
    }

    // Returns false once all its threads have ended.
    bool go_on(Block& block) {
        const u32 first = random(warp_count_);
        for (u32 turn = 0; turn < warp_count_; ++turn) {
            if (Warp& warp = block.warps[(first + turn) % warp_count_]; warp.ready) return take_turn(block, warp), true;
        }
        return pass_barrier(block);
    }

    bool pass_barrier(Block& block) {
        u32 arrived = 0;
        u64 longest = 0;
        Warp *const first = block.warps.data(), *const stop = first + warp_count_;
        for (Warp* warp = first; warp != stop; ++warp) {
            for_lanes(warp->at_barrier | warp->at_warp_step, [&](u32 lane) { place = warp->places[lane]; });
            if (warp->at_warp_step) throw Fault("a warp operation that some threads skip");
            arrived += u32(__builtin_popcount(warp->at_barrier));
            longest = std::max(longest, warp->chain);
        }
        chain = std::max(chain, longest);
        if (arrived == 0) return false;
        const u32* const operands = code_[place].operands;
        u64 any = 0;
        for (Warp* warp = first; warp != stop; ++warp) {
            for_lanes(warp->at_barrier, [&](u32 lane) {
                if (arrived < threads_ || warp->places[lane]++ != place) throw Fault("a barrier that some threads skip");
                any |= warp->registers[operands[1]][lane];
            });
        }
        for (Warp* warp = first; warp != stop; ++warp) {
            warp->registers[operands[0]].fill(any);
            std::swap(warp->ready, warp->at_barrier);
            warp->chain = longest;
        }
        block.stretch = ++last_stretch;
        return true;
    }

    // The threads that are furthest behind go first, so that a warp comes together again.
    void take_turn(Block& block, Warp& warp) {
        u32 lanes = 0, others = kNowhere;
        place = kNowhere;
        for_lanes(warp.ready, [&](u32 lane) { place = std::min(place, warp.places[lane]); });
        const bool is_odd = is_random_ && random(16) == 0;
        if (const u32 lane = random(kLanes); is_odd && warp.ready >> lane & 1) place = warp.places[lane];
        for_lanes(warp.ready, [&](u32 lane) {
            if (warp.places[lane] == place) lanes |= 1u << lane;
            if (warp.places[lane] > place) others = std::min(others, warp.places[lane]);
        });
        if (is_odd) lanes &= random(kWholeWarp);
        const auto stay = [&](u32 some, u32 at) { for_lanes(some, [&](u32 lane) { warp.places[lane] = at; }); };
        for (u32 left = is_random_ ? 1 + random(is_odd ? 16 : 256) : kNowhere; left > 0 && lanes != 0 && place < others; --left) {
            const Instruction& step = code_[place];
            const u32 active = guarded(step, warp, lanes);
            ++instructions;
            if (step.operation == Branch && active == lanes) {
                place = u32(step.offset);
                continue;
            }
            if (step.operation == Branch) {
                stay(active, u32(step.offset));
                if (active) return stay(lanes & ~active, place + 1);
            } else if (step.operation == Exit || step.operation == Barrier || step.operation == Ballot || step.operation == Butterfly) {
                stay(active, place);
                lanes &= ~active;
                warp.ready &= ~active;
                if (step.operation == Barrier) warp.at_barrier |= active;
                if (step.operation == Ballot || step.operation == Butterfly) lanes |= meet(step, warp, active);
            } else if (active) {
                perform(step, block, warp, active);
            }
            ++place;
        }
        stay(lanes, place);
    }

    static u32 guarded(const Instruction& step, const Warp& warp, u32 lanes) {
        if (step.guard == kAlways) return lanes;
        u32 holds = 0;
        for_lanes(lanes, [&](u32 lane) { holds |= u32(warp.registers[step.guard][lane] & 1) << lane; });
        return step.flags & kNegated ? lanes ^ holds : holds;
    }

    // Returns the whole warp once it has all arrived.
    u32 meet(const Instruction& step, Warp& warp, u32 lanes) {
        if ((warp.at_warp_step |= lanes) != kWholeWarp) return 0;
        const Register given = warp.registers[step.operands[1]];
        u32 ballot = 0;
        for (u32 lane = 0; lane < kLanes; ++lane) {
            if (warp.places[lane] != place) throw Fault("a warp operation that some threads skip");
            const bool is_clamped = step.operation == Butterfly && warp.registers[step.operands[3]][lane] != kLanes - 1;
            if (is_clamped || warp.registers[step.operands[step.operand_count - 1]][lane] != kWholeWarp) {
                throw Fault("an operation on part of a warp, which is not emulated");
            }
            ballot |= u32(given[lane] & 1) << lane;
        }
        for (u32 lane = 0; lane < kLanes; ++lane) {
            const u64 partner = (lane ^ warp.registers[step.operands[2]][lane]) % kLanes;
            warp.registers[step.operands[0]][lane] = step.operation == Ballot ? ballot : given[partner];
        }
        warp.at_warp_step = 0;
        return warp.ready = kWholeWarp;
    }

    // A register holds its value with zeros above it.
    void perform(const Instruction& step, Block& block, Warp& warp, u32 lanes) {
        const auto row = [&](u32 operand) { return warp.registers[step.operands[operand]].data(); };
        u64* const result = row(0);
        const u64 *const first = row(1), *const second = row(2), *const third = row(3), *const fourth = row(4);
        const u64 bits = step.bits, all = ~0ull >> (64 - bits), sign = step.flags & kSigned ? 1ull << (bits - 1) : 0;
#define FORMULA(name, formula)                                                                      \
    case name:                                                                                      \
        return for_lanes(lanes, [=](u32 lane) {                                                     \
            [[maybe_unused]] const u64 a = first[lane], b = second[lane], c = third[lane], d = fourth[lane]; \
            result[lane] = (formula) & all;                                                         \
        });
        switch (step.operation) {
            FORMULA(Move, a)
            FORMULA(Add, a + b)
            FORMULA(Sub, a - b)
            FORMULA(Neg, 0 - a)
            FORMULA(Not, ~a)
            FORMULA(And, a & b)
            FORMULA(Or, a | b)
            FORMULA(Xor, a ^ b)
            FORMULA(Multiply, a * b)
            FORMULA(MultiplyAdd, a * b + c)
            FORMULA(High, a * b >> 32)
            FORMULA(Divide, b ? a / b : throw Fault("a division by zero"))
            FORMULA(Remainder, b ? a % b : throw Fault("a division by zero"))
            FORMULA(Equal, u64(a == b))
            FORMULA(Unequal, u64(a != b))
            FORMULA(Less, u64((a ^ sign) < (b ^ sign)))
            FORMULA(AtMost, u64((a ^ sign) <= (b ^ sign)))
            FORMULA(More, u64((a ^ sign) > (b ^ sign)))
            FORMULA(AtLeast, u64((a ^ sign) >= (b ^ sign)))
            FORMULA(Min, (a ^ sign) < (b ^ sign) ? a : b)
            FORMULA(Max, (a ^ sign) < (b ^ sign) ? b : a)
            FORMULA(Selp, c ? a : b)
            FORMULA(Shl, b < bits ? a << b : 0)
            FORMULA(Shr, (b < bits ? (a & sign ? a ^ all : a) >> b : 0) ^ (a & sign ? all : 0))
            FORMULA(Funnel, (b << 32 | a) << (c & 31) >> 32)
            FORMULA(Ones, u64(__builtin_popcountll(a)))
            FORMULA(Zeros, a ? u64(__builtin_clz(u32(a))) : 32)
            FORMULA(Insert, c >= bits ? b : b ^ ((b ^ a << c) & (d >= 64 ? all : (1ull << d) - 1) << c))
            FORMULA(Join, a | b << 32)
            case Split:
                return for_lanes(lanes, [&](u32 lane) {
                    const u64 both = second[lane];
                    result[lane] = u32(both), row(1)[lane] = both >> 32;
                });
            default: return access(step, block, warp, lanes);
        }
    }

    void access(const Instruction& step, Block& block, Warp& warp, u32 lanes) {
        const bool is_atomic = step.operation != Load && step.operation != Store;
        const bool is_half = step.bits == 16;  // only loads are
        const u32 cells_each = (step.bits + 31) / 32, values = is_atomic ? 1 : step.operand_count - 1, bytes = 4 * cells_each * values;
        const u32 kind = (step.operation != Load ? kWrite : kRead) | (is_atomic || step.flags & kVolatile ? kDeclared : kRead);
        const u32 turn = random(kLanes);
        u64 touched[kLanes];
        u32 count = 0;
        for_lanes(turn ? lanes >> turn | lanes << (kLanes - turn) : lanes, [&](u32 turned) {
            const u32 lane = (turned + turn) % kLanes;
            const auto operand = [&](u32 number) -> u64& { return warp.registers[step.operands[number]][lane]; };
            const u64 given = operand(0) + u64(step.offset), half = is_half ? given & 2 : 0, address = given - half;
            if (address & (bytes - 1)) throw Fault("a misaligned access");
            const Visitor visitor{block.stretch, u16(block.number % kMany), u16(warp.first_thread + lane)};
            u32* const cells = step.flags & kShared ? in_shared(block, u32(address), bytes, kind, visitor, step.operation == Store)
                                                    : in_global(address, bytes, kind, visitor);
            for (u32 value = 0; value < values; ++value) {
                u32* const cell = cells + value * cells_each;
                const u64 before = cell[0] | (cells_each > 1 ? u64(cell[1]) << 32 : 0);
                if (step.operation != Load) {
                    const u64 after = is_atomic ? changed(step.operation, before, operand(2), operand(3)) : operand(1 + value);
                    cell[0] = u32(after);
                    if (cells_each > 1) cell[1] = u32(after >> 32);
                }
                if (step.operation != Store) operand(1 + value) = is_half ? u16(before >> 8 * half) : before;
            }
            touched[count++] = address / 32;
        });
        if (step.flags & kShared || is_random_) return;
        std::sort(touched, touched + count);
        sectors += u64(std::unique(touched, touched + count) - touched) * (is_atomic ? 2 : 1);
        warp.chain += step.operation != Store;
    }

    static u64 changed(Operation operation, u64 before, u64 given, u64 instead) {
        switch (operation) {
            case AtomicAdd: return before + given;
            case AtomicAnd: return before & given;
            case AtomicOr: return before | given;
            case AtomicXor: return before ^ given;
            case AtomicCas: return before == given ? instead : before;
            default: return given;
        }
    }

    u32* in_shared(Block& block, u32 address, u32 bytes, u32 kind, Visitor visitor, bool only_writes) const {
        if (u64(address) + bytes > shared_bytes_) throw Fault("an access outside shared memory");
        for (u32 index = address / 4; index < (address + bytes) / 4; ++index) {
            SharedCell& cell = block.shared[index];
            if (is_random_) cell.history.add(kind, visitor, first_stretch_);
            if (!only_writes && !cell.is_written) throw Fault("a read of shared memory that was never written");
            cell.is_written = true;
        }
        return &block.shared_values[address / 4];
    }

    u32* in_global(u64 address, u32 bytes, u32 kind, Visitor visitor) const {
        Buffer& buffer = memory.holding(address, bytes);
        const u64 first = GlobalMemory::offset_of(address) / 4;
        for (u32 cell = 0; is_random_ && cell < bytes / 4; ++cell) buffer.history(first + cell).add(kind, visitor, first_stretch_);
        return &buffer.cell(first);
    }

    const Instruction* code_;
    const u64* values_;
    u64 value_count_, register_count_, shared_bytes_;
    u32 block_count_, threads_, warp_count_;
    bool is_random_;
    u64 state_;
    u32 first_stretch_;
};

void launch(u64* numbers) {
    Launch launch(numbers);
    try {
        launch.run();
    } catch (const Fault& fault) {
        throw Fault(fault.what() + ("@" + std::to_string(launch.place)));
    }
    numbers[0] = launch.instructions, numbers[1] = launch.sectors, numbers[2] = launch.chain;
}

void copy(const u64* numbers, bool is_to_device) {
    u32* const host = reinterpret_cast<u32*>(numbers[2]);
    for (u64 index = 0; index < numbers[1] / 4; ++index) {
        u32& cell = memory.holding(numbers[0], numbers[1]).cell(index);
        is_to_device ? cell = host[index] : host[index] = cell;
    }
}

}  // namespace

// Answers come back in `numbers`. Returns a fault, or null.
extern "C" const char* perform(int command, u64* numbers) {
    static std::string cause;
    try {
        if (command == 'A') numbers[0] = memory.allocate(numbers[0]);
        if (command == 'F') memory.free(numbers[0]);
        if (command == 'W' || command == 'R') copy(numbers, command == 'W');
        if (command == 'L') launch(numbers);
    } catch (const Fault& fault) {
        return (cause = fault.what()).c_str();
    }
    return nullptr;
}
