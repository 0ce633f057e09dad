!> A well of finite radius, open to one level or several, in the Laplace domain.
!>
!> A well is its impedance Z: the transformed drawdown at its screen for a unit inflow, with its
!> skin and its images in it. With C the casing's area, a pump gives the inflow Q / (1 + C p Z), a
!> constant head s / (p Z), and a slug C H / (1 + C p Z). With several screens, Z is a matrix.
module pumped_well
   use aquifers, only: aquifer_type, drawdown_transform
   use families, only: unpack_aquifer
   use kinds, only: pi, status_no_memory, status_ok, wp
   use named_values, only: position
   use radial_flow, only: levels_from, rings_type
   use small_matrices, only: solve_dense
   implicit none(type, external)
   private
   public :: unpack_network, load_member, well_transform

   !> The lists of a layout, which python/wellflow/models/forward/network.py makes: by ring; by
   !> view, four times; and two tables of terms.
   character(len=*), parameter, public :: &
      layout_names = "radii source_levels seen_levels first_rings last_rings screens outputs ", &
      term_names = "target row source weight "
   !> The face is the radius to which a negative skin widens the well. The skins are a list.
   character(len=*), parameter, public :: &
      state_names = "driven constant_head impulse inertia casing_area face skins "

   !> Sums, each a target, of a weight times a row of the aquifer's transform times a source.
   !> Row zero stands for one. A source is a screen's inflow; zero is the schedule itself, and
   !> minus one is the drawdown in the well.
   type, public :: terms_type
      integer, allocatable :: targets(:), rows(:), sources(:)
      real(wp), allocatable :: weights(:)
   end type terms_type

   type, public :: network_type
      class(aquifer_type), allocatable :: aquifer
      type(rings_type) :: rings
      real(wp), allocatable :: radius(:) !< of each ring's source, before a skin widens the well
      type(terms_type) :: screens !< the aquifer's drawdown at each screen
      type(terms_type) :: outputs !< what is reported
      real(wp), allocatable :: skins(:) !< the drawdown that a unit inflow loses at each screen
      real(wp) :: driven !< one if the schedule is the well's own, and zero if it is a neighbour's
      real(wp) :: casing_area
      !> The drawdown that the water column's acceleration takes, for a unit rise in the inflow.
      real(wp) :: inertia
      logical :: constant_head !< whether the schedule is of the well's level, and not of its rate
      logical :: impulse !< whether to give the rate of change of the response, as for a slug
   end type network_type

contains

   !> What all the members of an ensemble share.
   pure subroutine unpack_network(layout, network)
      real(wp), intent(in) :: layout(:)
      type(network_type), intent(out) :: network

      network%radius = list("radii")
      call unpack_terms(list("screens"), network%screens)
      call unpack_terms(list("outputs"), network%outputs)
      allocate (network%rings%views(size(list("first_rings"))))
      associate (views => network%rings%views)
         views%first = int(list("first_rings"))
         views%last = int(list("last_rings"))
         views%source = levels_from(size(views), list("source_levels"))
         views%seen = levels_from(size(views), list("seen_levels"))
      end associate

   contains

      !> A layout begins with the offset of each list, and of its own end.
      pure function list(name)
         character(len=*), intent(in) :: name
         real(wp), allocatable :: list(:)

         associate (offsets => layout(position(layout_names, name):))
            list = layout(int(offsets(1)) + 1:int(offsets(2)))
         end associate
      end function list
   end subroutine unpack_network

   pure subroutine unpack_terms(numbers, terms)
      real(wp), intent(in) :: numbers(:)
      type(terms_type), intent(out) :: terms

      terms%targets = int(numbers(position(term_names, "target")::4))
      terms%rows = int(numbers(position(term_names, "row")::4))
      terms%sources = int(numbers(position(term_names, "source")::4))
      terms%weights = numbers(position(term_names, "weight")::4)
   end subroutine unpack_terms

   !> Give a network one member's aquifer, state and rings. A table of one row serves them all.
   subroutine load_member(network, member, numbers, states, rings)
      type(network_type), intent(inout) :: network
      integer, intent(in) :: member
      real(wp), intent(in) :: numbers(:, :), states(:, :), rings(:, :)

      call unpack_aquifer(numbers(min(member, size(numbers, 1)), :), network%aquifer)
      associate (state => states(min(member, size(states, 1)), :), &
                 r => rings(min(member, size(rings, 1)), :size(network%radius)))
         network%driven = state(position(state_names, "driven"))
         network%constant_head = state(position(state_names, "constant_head")) > 0.0_wp
         network%impulse = state(position(state_names, "impulse")) > 0.0_wp
         network%inertia = state(position(state_names, "inertia"))
         network%casing_area = state(position(state_names, "casing_area"))
         network%skins = state(position(state_names, "skins"):)
         network%rings%radius = merge(max(network%radius, state(position(state_names, "face"))), &
                                      0.0_wp, network%radius > 0.0_wp)
         network%rings%r = max(r, network%rings%radius)
      end associate
      if (size(network%skins) > 1 .and. all(network%screens%targets == 1)) then
         ! One screen stands for those in all the layers. Its face is the first ring.
         network%skins = [1.0_wp/sum(1.0_wp/max(network%skins, 1.0e-200_wp))]
         network%rings%face = 1
         network%rings%skin = 2.0_wp*pi*network%aquifer%transmissivity*network%skins(1)
      end if
   end subroutine load_member

   !> The outputs' transforms for a unit impulse of the schedule, and the well's inflow.
   pure subroutine well_transform(network, p, values, inflow, status)
      type(network_type), intent(in) :: network
      complex(wp), intent(in) :: p(:)
      complex(wp), contiguous, intent(out) :: values(:, :) !< (output, node)
      complex(wp), intent(out) :: inflow(:)
      integer, intent(out) :: status
      complex(wp), allocatable :: transform(:, :), column(:), system(:, :)
      complex(wp) :: sources(-1:size(network%skins))
      logical :: coupled
      integer :: j, k

      call drawdown_transform(network%aquifer, network%rings, p, transform, status)
      if (status /= status_ok) return
      associate (terms => network%screens, n => size(network%skins))
         coupled = any(terms%sources > 0 .and. terms%sources /= terms%targets)
         allocate (column(0:size(transform, 1)))
         allocate (system(n, -1:merge(n, 1, coupled)), stat=status)
      end associate
      if (status /= 0) status = status_no_memory
      if (status /= status_ok) return
      column(0) = 1.0_wp
      values = 0.0_wp
      do j = 1, size(p)
         column(1:) = transform(:, j)
         if (size(network%screens%targets) == 0) then
            sources = 1.0_wp
         else
            call balance(network, p(j), column, system, sources)
         end if
         if (network%impulse) sources = sources*p(j)
         inflow(j) = sum(sources(1:))
         associate (terms => network%outputs)
            do k = 1, size(terms%targets)
               values(terms%targets(k), j) = values(terms%targets(k), j) + terms%weights(k) &
                                             *(column(terms%rows(k))*sources(terms%sources(k)))
            end do
         end associate
      end do
   end subroutine well_transform

   !> The well's water balance at one node: its screens and its casing meet the drive.
   pure subroutine balance(network, p, column, system, sources)
      type(network_type), intent(in) :: network
      complex(wp), intent(in) :: p
      complex(wp), contiguous, intent(in) :: column(0:)
      !> By (screen, source): the drawdown there for a unit of each. Its columns from the first are
      !> Z, or Z's diagonal. The two before become the inflows that balance them.
      complex(wp), contiguous, intent(out) :: system(:, -1:)
      complex(wp), contiguous, intent(out) :: sources(-1:)
      complex(wp) :: admittance, lost, casing_ratio, level
      integer :: i, k, width

      width = ubound(system, 2)
      do i = 1, size(system, 1)
         system(i, 0) = 0.0_wp
         if (width > 1) system(:, i) = 0.0_wp
         system(i, min(i, width)) = network%skins(i)
      end do
      associate (terms => network%screens)
         do k = 1, size(terms%targets)
            associate (item => system(terms%targets(k), min(terms%sources(k), width)))
               item = item + terms%weights(k)*column(terms%rows(k))
            end associate
         end do
      end associate
      if (width > 1) then
         system(:, -1) = 1.0_wp
         call solve_dense(system(:, 1:), system(:, :0))
      end if
      admittance = 0.0_wp
      lost = 0.0_wp
      do i = 1, size(system, 1)
         if (width == 1) then
            system(i, -1) = 1.0_wp/system(i, 1)
            system(i, 0) = system(i, 0)*system(i, -1)
         end if
         admittance = admittance + system(i, -1)
         lost = lost + system(i, 0)
      end do
      ! The drawdown in the casing over that at the screen.
      casing_ratio = 1.0_wp + network%inertia*p*admittance
      level = network%driven
      if (.not. network%constant_head) then
         level = (level + lost)/(admittance + network%casing_area*p*casing_ratio)
      end if
      sources(-1) = casing_ratio*level
      sources(0) = 1.0_wp
      sources(1:) = system(:, -1)*level - system(:, 0)
   end subroutine balance
end module pumped_well
